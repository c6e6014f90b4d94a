"""A desk and two workers on an embedded server of their own. Any of them can be killed."""

import multiprocessing
import os
import random
import signal
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from meetride_db.cli.main import cli
from meetride_db.db.embedded.binaries import find_binaries
from meetride_db.db.embedded.postmaster import PID_FILE
from meetride_db.db.embedded.server import EmbeddedServer
from meetride_db.db.locate import embedded_server
from meetride_db.errors import NotReadyError

_PATIENCE_SECONDS = 600
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["benchmarks.crashes.warm"])


def wait_until(is_so: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with suppress(NotReadyError):
            if is_so():
                return
        time.sleep(0.1)
    raise TimeoutError(f"Waited {_PATIENCE_SECONDS} s in vain for {what}.")


@contextmanager
def own_server(home: Path) -> Iterator[EmbeddedServer]:
    """Yield a server whose data is in `home`. It borrows the usual server's programs."""
    usual, server = embedded_server(), EmbeddedServer(home)
    if not find_binaries(usual.home):
        usual.start()
    prefix = home / "postgresql"
    prefix.mkdir()
    (prefix / "bin").symlink_to(find_binaries(usual.home) or "")
    (prefix / "installed-at").write_text(str(prefix), encoding="utf-8")
    home.chmod(0o755)
    server.start()
    try:
        yield server
    finally:
        server.stop()


def _run(words: list[str], home: Path, log: Path) -> None:
    os.environ |= {"MEETRIDE_HOME": str(home), "MEETRIDE_DATABASE_URL": ""}
    with log.open("a") as file:
        for stream in (1, 2):
            os.dup2(file.fileno(), stream)
    cli(words)


class Program:
    """A meetride command that runs until it is killed."""

    def __init__(self, words: list[str], home: Path, log: Path) -> None:
        self._arguments, self.name = (words, home, log), words[0]
        self._start()

    def _start(self) -> None:
        self.process = _FORKS.Process(target=_run, args=self._arguments, daemon=True)
        self.process.start()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()

    def restart(self) -> None:
        self.stop()
        self._start()


class Service:
    """Restarts its programs as systemd would. Restarting the server is left to them."""

    def __init__(self, server: EmbeddedServer, area: str, log: Path) -> None:
        self.server, self.database = server, server.open_area(area)
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self.url = f"http://127.0.0.1:{port}/api"
        self.desk, *self.workers = (
            Program([*words, "--area", area], server.home, log)
            for words in (["serve", "--port", str(port)], ["worker"], ["worker"])
        )
        self.faults: list[str] = []

    def restart_any_that_ended(self) -> None:
        """Only a program that cannot reach its database as it starts may end by itself."""
        for program in (self.desk, *self.workers):
            if (code := program.process.exitcode) is not None:
                if code != NotReadyError.exit_code:
                    self.faults.append(f"`meetride {program.name}` ended with exit code {code}.")
                program.restart()

    def kill_desk(self, _: random.Random) -> None:
        self.desk.restart()

    def kill_worker(self, chance: random.Random) -> None:
        """Kill one that has a job at hand, if any has."""
        with self.database.connect() as connection:
            busy = connection.execute("SELECT worker FROM job WHERE state = 'running'").fetchall()
        pids = {int(row.worker.rpartition(":")[2]) for row in busy if row.worker}
        at_work = [each for each in self.workers if each.process.pid in pids]
        chance.choice(at_work or self.workers).restart()

    def kill_server(self, chance: random.Random) -> None:
        """Kill the postmaster, or else one of its processes, after which it ends all the others."""
        pid_file = self.server.home / "server/data" / PID_FILE
        pid = int(pid_file.read_text(encoding="utf-8").split()[0])
        if chance.random() < 0.5:
            with self.database.connect() as connection:
                query = "SELECT pid FROM pg_stat_activity WHERE backend_type = 'walwriter'"
                pid = next((row.pid for row in connection.execute(query)), pid)
        os.kill(pid, signal.SIGKILL)

    def stop(self) -> None:
        for program in (self.desk, *self.workers):
            program.stop()
