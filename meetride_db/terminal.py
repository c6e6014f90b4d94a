"""Progress bars, notes and warnings, on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager

import click
from rich import progress as bars
from rich.console import Console
from rich.text import Text

from meetride_db.progress import Progress, Task


class _Bar(Task):
    def __init__(self, display: bars.Progress, task_id: bars.TaskID) -> None:
        self._display = display
        self._task_id = task_id

    def advance(self, amount: float = 1) -> None:
        self._display.advance(self._task_id, amount)

    def describe(self, description: str) -> None:
        self._display.update(self._task_id, description=description)


class _TimeLeftColumn(bars.TimeRemainingColumn):
    def render(self, task: bars.Task) -> Text:
        return super().render(task) + " left" if task.time_remaining else Text()


class WarningsOnly(Progress):
    """Prints warnings, but no bars or notes."""

    def warn(self, text: str) -> None:
        click.echo(f"Warning: {text}", err=True)


class WarningsAndWaits(WarningsOnly):
    """Also prints what the work is waiting for, so that an unattended command never seems hung."""

    def announce_wait(self, text: str) -> None:
        click.echo(text, err=True)


class TerminalProgress(Progress):
    """Prints notes and warnings, and draws progress bars if standard error is a terminal."""

    def __init__(self) -> None:
        self._console = Console(stderr=True, highlight=False, markup=False, emoji=False)
        self._display = bars.Progress(
            bars.SpinnerColumn(),
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(bar_width=24),
            bars.TaskProgressColumn(),
            bars.TimeElapsedColumn(),
            _TimeLeftColumn(),
            console=self._console,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
        )

    @contextmanager
    def task(self, description: str, total: float | None = None) -> Iterator[Task]:
        if not self._console.is_terminal:
            yield Task()
            return
        task_id = self._display.add_task(description, total=total)
        self._display.start()
        try:
            yield _Bar(self._display, task_id)
        finally:
            self._display.remove_task(task_id)
            if not self._display.tasks:
                self._display.stop()

    def note(self, text: str) -> None:
        if self._console.is_terminal:
            self._console.print(text, soft_wrap=True)
        else:
            click.echo(text, err=True)

    def warn(self, text: str) -> None:
        self.note(f"Warning: {text}")
