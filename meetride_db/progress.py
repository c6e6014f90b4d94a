"""How long work tells its caller where it stands. The base class says nothing."""

from collections.abc import Iterator
from contextlib import contextmanager


class Task:
    def advance(self, amount: float = 1) -> None:
        """Count work as done. Safe to call from any thread."""

    def describe(self, description: str) -> None:
        """Replace the text beside the bar."""


class Progress:
    @contextmanager
    def task(self, description: str, total: float | None = None) -> Iterator[Task]:
        yield Task()

    def note(self, text: str) -> None:
        """Something worth knowing now, such as an estimate."""

    def warn(self, text: str) -> None:
        """Something that may make the result other than the user expects."""


SILENT = Progress()
