"""The embedded server: installed on first use, started on demand, one database for each area."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from filelock import FileLock
from platformdirs import user_data_path
from psycopg import sql

from meetride_db.db.binaries import find_binaries, install_binaries, is_root, server_account
from meetride_db.db.cluster import SUPERUSER, Cluster, make_private_folder
from meetride_db.db.connection import Database
from meetride_db.errors import InputError, NotReadyError
from meetride_db.progress import SILENT, Progress

_PORT = 5432  # only names the socket file
_LONGEST_SOCKET_FOLDER = 103 - len(f"/.s.PGSQL.{_PORT}")  # macOS allows 103 bytes, Linux 107
_AREA_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,62}")
_POSTGRES_OWN = ("postgres", "template0", "template1")


def default_home() -> Path:
    return Path("/var/lib/meetride") if is_root() else user_data_path("meetride")


@dataclass(frozen=True)
class EmbeddedServer:
    home: Path

    @property
    def socket_folder(self) -> Path:
        folder = self.home / "socket"
        # PostgreSQL and libpq both read a comma as the start of another folder.
        if len(os.fsencode(folder)) <= _LONGEST_SOCKET_FOLDER and "," not in str(folder):
            return folder
        return Path("/tmp") / f"meetride-{hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]}"

    def url(self, area: str) -> str:
        host = quote(str(self.socket_folder))
        return f"postgresql://{SUPERUSER}@/{area}?host={host}&port={_PORT}"

    def cluster(self) -> Cluster | None:
        """None before the first use."""
        binaries = find_binaries(self.home)
        return self._cluster_with(binaries) if binaries else None

    def is_running(self) -> bool:
        cluster = self.cluster()
        return cluster is not None and cluster.is_running()

    def start(self, progress: Progress = SILENT) -> None:
        with self._alone():
            cluster = self.cluster() or self._cluster_with(install_binaries(self.home, progress))
            if cluster.is_running():
                return
            with progress.task("Starting the embedded PostgreSQL"):
                if not cluster.exists():
                    cluster.create()
                make_private_folder(self.socket_folder, cluster.account)
                cluster.start(self._settings())

    def stop(self) -> bool:
        """Whether it was running."""
        with self._alone():
            cluster = self.cluster()
            if cluster is None or not cluster.is_running():
                return False
            cluster.stop()
            return True

    def areas(self) -> list[str]:
        with Database(self.url("postgres")).connect() as connection:
            rows = connection.execute("SELECT datname FROM pg_database ORDER BY 1").fetchall()
        return [row.datname for row in rows if row.datname not in _POSTGRES_OWN]

    def open_area(self, area: str, progress: Progress = SILENT) -> Database:
        check_area_name(area)
        self.start(progress)
        with self._alone():
            if area not in self.areas():
                self._administer("CREATE DATABASE {}", area)
                # So that analysts can leave out the schema; their own tables still go to public.
                self._administer("ALTER DATABASE {} SET search_path = public, meetride", area)
        return Database(self.url(area))

    def drop_area(self, area: str) -> None:
        check_area_name(area)
        self.start()
        if area not in self.areas():
            raise InputError(f"There is no area '{area}'. `meetride db status` lists them.")
        self._administer("DROP DATABASE {} WITH (FORCE)", area)

    def _administer(self, statement: str, area: str) -> None:
        with Database(self.url("postgres")).connect() as connection:
            connection.execute(sql.SQL(statement).format(sql.Identifier(area)))

    def _cluster_with(self, binaries: Path) -> Cluster:
        return Cluster(binaries, self.home / "server", server_account())

    def _settings(self) -> dict[str, str]:
        return {
            "listen_addresses": "",
            "port": str(_PORT),
            "unix_socket_directories": '"{}"'.format(str(self.socket_folder).replace('"', '""')),
            "shared_buffers": "512MB",
            "max_wal_size": "2GB",
        }

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """Commands that start at the same moment take turns."""
        lock = FileLock(self.home / "lock")
        try:
            for folder in reversed([self.home, *self.home.parents]):
                if not folder.exists():
                    folder.mkdir(exist_ok=True)
                    folder.chmod(0o755)  # whatever the umask, the server's account passes here
            lock.acquire()
        except OSError as error:
            raise NotReadyError(
                f"Cannot write in {self.home}: {error.strerror}. "
                "Set MEETRIDE_HOME to a folder of your own."
            ) from None
        try:
            yield
        finally:
            lock.release()


def check_area_name(area: str) -> None:
    if not _AREA_NAME.fullmatch(area) or area in _POSTGRES_OWN:
        raise InputError(
            f"'{area}' cannot name an area. Use up to 63 letters, digits, '-' and '_', such as "
            f"north-side, and none of {', '.join(_POSTGRES_OWN)}."
        )
