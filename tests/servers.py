"""Provides the PostgreSQL server for tests, and temporary databases on it."""

import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from meetride_db.db.connection import Database
from meetride_db.db.embedded.binaries import find_binaries, server_account
from meetride_db.db.embedded.cluster import Cluster
from meetride_db.db.locate import embedded_server

CONTAINER_IMAGE = "pgrouting/pgrouting:18-3.6-4.0"

# Tests that crash a server start one of their own, with the usual settings.
_NOT_DURABLE = {
    "fsync": "off",
    "full_page_writes": "off",
    "wal_level": "minimal",
    "max_wal_senders": "0",
}

_SETTINGS = """
    SELECT split_part(setting, '=', 1) AS key, split_part(setting, '=', 2) AS value
    FROM pg_db_role_setting JOIN pg_database ON pg_database.oid = setdatabase,
         unnest(setconfig) AS setting
    WHERE datname = %s AND setrole = 0 AND setting LIKE 'TimeZone=%%'
"""


def docker_runs():
    docker = shutil.which("docker")
    return docker and subprocess.run([docker, "info"], capture_output=True).returncode == 0


@contextmanager
def running_server():
    """Yield the database to which tests connect in order to create and drop their own."""
    if url := os.environ.get("MEETRIDE_TEST_DATABASE_URL"):
        yield Database(url)
    elif docker_runs():
        from testcontainers.postgres import PostgresContainer

        with PostgresContainer(CONTAINER_IMAGE, driver=None).with_kwargs(
            shm_size="1g", platform="linux/amd64"
        ) as container:
            yield Database(container.get_connection_url())
    else:
        with temporary_cluster() as cluster:
            place = {"listen_addresses": "", "unix_socket_directories": str(cluster.folder)}
            preloaded = {"shared_preload_libraries": _extension_libraries(cluster)}
            cluster.start(place | preloaded | _NOT_DURABLE)
            yield Database(f"postgresql://postgres@/postgres?host={cluster.folder}&port=5432")


@contextmanager
def temporary_cluster():
    """Yield a new cluster that has not been started. It uses the embedded server's programs."""
    embedded = embedded_server()
    if not find_binaries(embedded.home):
        embedded.start()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        cluster = Cluster(find_binaries(embedded.home), Path(folder) / "server", server_account())
        cluster.create()
        try:
            yield cluster
        finally:
            if cluster.is_running():
                cluster.stop("immediate")


def _extension_libraries(cluster):
    """Loading these is half the cost of a connection, unless the server has done it."""
    asked = [cluster.binaries / "pg_config", "--pkglibdir"]
    folder = Path(subprocess.run(asked, capture_output=True, text=True, check=True).stdout.strip())
    return ",".join(
        max(folder.glob(pattern)).name for pattern in ("postgis-[0-9]*", "libpgrouting-*")
    )


@contextmanager
def database_copy(server, original=None):
    """Yield a copy of `original`, or a blank database, and drop it afterwards."""
    name = f"meetride_test_{uuid.uuid4().hex[:12]}"
    template = urlsplit(original.url).path[1:] if original else "template0"
    with server.connect() as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY file_copy")
        # CREATE DATABASE does not copy settings, such as the area's time zone.
        for key, value in connection.execute(_SETTINGS, (template,)).fetchall():
            connection.execute(f"ALTER DATABASE {name} SET {key} TO '{value}'")
    try:
        yield Database(urlsplit(server.url)._replace(path=f"/{name}").geturl())
    finally:
        with server.connect() as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
