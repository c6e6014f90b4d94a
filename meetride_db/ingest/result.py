"""The result that these imports share."""

from dataclasses import dataclass, field
from pathlib import Path

from meetride_db.tabular.columns import describe_columns
from meetride_db.tabular.formats.frames import Frame
from meetride_db.tabular.set_aside import SetAsideReport
from meetride_db.units import count


@dataclass(frozen=True)
class RecordsImported:
    """What an import of riders, standing orders, holidays or zones read and changed."""

    kind: str  # rider, standing order, holiday or zone
    file: Path | None  # None for a DataFrame
    added: int
    updated: int
    unchanged: int
    removed: int
    columns: dict[str, str]
    notes: list[str]
    set_aside: SetAsideReport = field(default_factory=SetAsideReport)

    def summary(self) -> str:
        read = count(self.added + self.updated + self.unchanged, self.kind)
        changes = f"{self.added:,} new, {self.updated:,} updated, {self.unchanged:,} unchanged"
        if self.removed:
            changes += f"; {self.removed:,} removed"
        return "\n".join(
            [
                *([describe_columns(self.columns)] if self.columns else []),
                *self.notes,
                f"Read {read} from {self.file or 'a DataFrame'}: {changes}.",
                *self.set_aside.lines(),
            ]
        )


def file_of(source: Path | Frame) -> Path | None:
    return None if isinstance(source, Frame) else source
