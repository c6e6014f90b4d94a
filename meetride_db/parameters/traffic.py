"""The options of `speeds learn`, `simulate`, `import actuals` and `figures`."""

from dataclasses import dataclass
from datetime import date, datetime

from meetride_db.errors import InputError
from meetride_db.parameters.parsing.declaration import Options, option
from meetride_db.parameters.parsing.kinds import Choice, Number, Quantity, Share, Text
from meetride_db.parameters.plan import SpreadOptions, WindowOptions
from meetride_db.parameters.requests import RequestOptions
from meetride_db.parameters.tables import TableOptions
from meetride_db.parameters.units import UnitOptions
from meetride_db.units import DURATION

_DAY = WindowOptions.declarations()["day"].kind
_REQUESTS = RequestOptions.declarations()
_SEED = Number(int, 0, 2**32 - 1)


@dataclass(frozen=True, kw_only=True)
class SimulationOptions(SpreadOptions):
    days: int = option(Number(int, 1, 100_000), "1000", "How many days to drive the plan.")
    no_shows: float = option(Share(0, 90), "0%", "The chance that a rider does not come.")
    no_show_wait_seconds: int = option(
        Quantity(DURATION, "0s", "30min"), "0s", "How long a driver waits for such a rider."
    )
    seed: int = option(_SEED, "0", "Seed of the days. The same seed gives the same result.")


@dataclass(frozen=True, kw_only=True)
class TimedTableOptions(TableOptions):
    """The options for any table that has dates and times."""

    timezone: str | None = option(_REQUESTS["timezone"].kind, None, _REQUESTS["timezone"].help)
    date_order: str | None = option(
        _REQUESTS["date_order"].kind, None, _REQUESTS["date_order"].help
    )
    on_date: str | None = option(_REQUESTS["on_date"].kind, None, _REQUESTS["on_date"].help)


@dataclass(frozen=True, kw_only=True)
class LearningOptions(TimedTableOptions):
    hold_out: float = option(Share(5, 50), "20%", "The share of the drives to judge the speeds by.")
    seed: int = option(_SEED, "0", "Seed of the choice of those drives.")


@dataclass(frozen=True, kw_only=True)
class ActualsOptions(TimedTableOptions):
    odometer_unit: str | None = option(
        Choice(("km", "mi")),
        None,
        "The unit of odometer readings whose column names none. By default it follows `units`.",
    )


def _read_month(text: str) -> date:
    try:
        return datetime.strptime(text.strip(), "%Y-%m").date()
    except ValueError:
        raise InputError(f"'{text}' is not a month. Write it like 2030-05.") from None


@dataclass(frozen=True, kw_only=True)
class PeriodOptions(Options):
    """With none of these, the period is the month of the latest published day that has begun."""

    from_day: date | str | None = option(_DAY, None, "The first service day.")
    to_day: date | str | None = option(_DAY, None, "The last service day, which is included.")
    month: date | None = option(Text("YYYY-MM", _read_month), None, "A whole month, as in 2030-05.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.month and (self.from_day or self.to_day):
            raise InputError("Give either --month, or --from and --to.")


@dataclass(frozen=True, kw_only=True)
class FiguresOptions(UnitOptions, PeriodOptions):
    by: str = option(
        Choice(("day", "vehicle", "purpose")),
        "day",
        "The rows of the printed table. A page, a workbook and a CSV file have all three.",
    )
