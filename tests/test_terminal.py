import io

from rich.console import Console

from meetride_db.terminal import TerminalProgress


def test_a_step_shows_its_time_left_once_that_is_known():
    display, now = TerminalProgress()._display, [0.0]
    display.get_time = lambda: now[0]

    def shown():
        console = Console(file=io.StringIO(), width=120)
        console.print(display.get_renderable())
        return console.file.getvalue()

    task = display.add_task("Searching", total=100)
    display.advance(task, 10)
    assert "left" not in shown()
    now[0] = 10.0
    display.advance(task, 10)
    assert "0:01:20 left" in shown()
