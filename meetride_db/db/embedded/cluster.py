"""Creates, starts and stops one PostgreSQL data folder, with initdb and pg_ctl."""

import os
import shutil
import subprocess
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from meetride_db.db.embedded.binaries import Account
from meetride_db.db.embedded.postmaster import PID_FILE, is_alive
from meetride_db.errors import NotReadyError
from meetride_db.progress import SILENT, Progress

SUPERUSER = "postgres"
PATIENCE_SECONDS = 600  # for a start, a stop or crash recovery

_WAL_SEGMENT_BYTES = 16 * 2**20  # the server cannot run without room for one more
_OLD_PROCESSES_REMAIN = b"pre-existing shared memory block"


@dataclass(frozen=True)
class Cluster:
    binaries: Path
    folder: Path
    account: Account | None

    @property
    def data(self) -> Path:
        return self.folder / "data"

    @property
    def log(self) -> Path:
        return self.folder / "server.log"

    def exists(self) -> bool:
        try:
            (self.data / "PG_VERSION").stat()
        except FileNotFoundError:
            return False
        except PermissionError:
            raise _not_yours(self.folder) from None
        return True

    def create(self) -> None:
        """Run initdb. The socket needs no password, since its folder is private, but TCP does."""
        make_private_folder(self.folder, self.account)
        # Build under another name, so that an interrupted initdb never looks like a cluster.
        draft = self.folder / "data.new"
        shutil.rmtree(draft, ignore_errors=True)
        settings = ["--auth-local=trust", "--auth-host=scram-sha-256", "--encoding=UTF8"]
        self._must_run("initdb", "-D", str(draft), "-U", SUPERUSER, "--locale=C", *settings)
        with (draft / "postgresql.conf").open("a", encoding="utf-8") as configuration:
            configuration.write("include_if_exists = 'meetride.conf'\n")
        draft.rename(self.data)

    def is_running(self) -> bool:
        return self.exists() and is_alive(self.data)

    def start(self, settings: Mapping[str, str], progress: Progress = SILENT) -> None:
        """Start the server with these PostgreSQL settings, and wait until it is ready.

        After a kill, first wait for the old server's processes, which finish their queries.
        """
        file = self.data / "meetride.conf"
        lines = [f"{name} = {_quoted(value)}\n" for name, value in settings.items()]
        file.write_text("".join(lines), encoding="utf-8")
        file.chmod(0o644)
        deadline = time.monotonic() + PATIENCE_SECONDS
        if not self._try_to_start():
            with progress.waiting("Waiting for the processes of the killed server to end."):
                while not self._try_to_start():
                    if time.monotonic() > deadline:
                        raise NotReadyError(
                            "The embedded server was killed, and some of its processes still run. "
                            f"End the postgres processes that work in {self.data}, and try again."
                        )
                    time.sleep(1)

    def stop(self, mode: str = "fast") -> None:
        self._must_run("pg_ctl", "stop", *self._pg_ctl_options, "-m", mode)

    @property
    def _pg_ctl_options(self) -> list[str]:
        return ["-t", str(PATIENCE_SECONDS), "-D", str(self.data)]

    def _try_to_start(self) -> bool:
        """Start the server. Return False if it refuses because old processes still run."""
        if not self.is_running():
            # PostgreSQL would honour this file if its process id is a zombie's or has been reused.
            # Its shared memory still keeps it from starting while any old process runs.
            (self.data / PID_FILE).unlink(missing_ok=True)
        logged = self.log.stat().st_size if self.log.exists() else 0
        try:
            self._must_run("pg_ctl", "start", *self._pg_ctl_options, "-l", str(self.log))
        except NotReadyError:
            with suppress(OSError), self.log.open("rb") as log:
                log.seek(logged)
                if _OLD_PROCESSES_REMAIN in log.read():
                    return False
            raise
        return True

    def _must_run(self, program: str, *arguments: str) -> None:
        result = self._run(program, *arguments)
        if result.returncode != 0:
            said = " ".join(result.stderr.split())
            if shutil.disk_usage(self.folder).free < _WAL_SEGMENT_BYTES:
                said = f"no space is left on the disk of {self.folder}. Make room, and try again."
            raise NotReadyError(f"The embedded server's {program} failed: {said} See {self.log}.")

    def _run(self, program: str, *arguments: str) -> subprocess.CompletedProcess[str]:
        identity: dict[str, Any] = {}
        if self.account:
            identity = {"user": self.account.uid, "group": self.account.gid, "extra_groups": []}
        # Settings meant for another PostgreSQL, PROJ or GDAL must not reach this one.
        foreign = ("PG", "PROJ_", "GDAL_", "LC_", "LANG", "MEETRIDE_")
        environment = {
            name: value for name, value in os.environ.items() if not name.startswith(foreign)
        }
        try:
            return subprocess.run(
                [self.binaries / program, *arguments],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                check=False,
                cwd="/",
                env=environment | {"LC_ALL": "C", "PROJ_NETWORK": "OFF"},
                **identity,
            )
        except PermissionError:
            raise NotReadyError(
                f"The server's account cannot run {self.binaries / program}. As root, set "
                "MEETRIDE_HOME to a folder that every account can reach, such as "
                "/var/lib/meetride, and not one under /root."
            ) from None


def make_private_folder(folder: Path, account: Account | None) -> None:
    """Create a folder that only the server's account can enter. Refuse another user's folder."""
    folder.mkdir(mode=0o700, exist_ok=True)
    if not hasattr(os, "geteuid"):
        return
    owners = {os.geteuid(), account.uid if account else os.geteuid()}
    if folder.is_symlink() or folder.stat().st_uid not in owners:
        raise _not_yours(folder)
    if account:
        os.chown(folder, account.uid, account.gid)
    folder.chmod(0o700)


def _not_yours(folder: Path) -> NotReadyError:
    return NotReadyError(
        f"{folder} belongs to another user. Run meetride as that user, or set MEETRIDE_HOME to a "
        "folder of your own."
    )


def _quoted(value: str) -> str:
    return "'" + value.replace("\\", "\\\\").replace("'", "''") + "'"
