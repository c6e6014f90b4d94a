"""Waits until work has run into a lock that the test holds."""

import time

_BLOCKED = """
    SELECT pid FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event_type = 'Lock'
"""


def wait_for_blocked(database, sessions, has_ended):
    _wait(database, lambda blocked: blocked >= sessions, has_ended)


def wait_for_none_blocked(database):
    _wait(database, lambda blocked: blocked == 0, lambda: False)


def _wait(database, is_enough, has_ended):
    deadline = time.monotonic() + 300
    with database.connect() as connection:
        while not is_enough(connection.execute(_BLOCKED).rowcount):
            assert not has_ended(), "it ended without reaching the lock"
            assert time.monotonic() < deadline
            time.sleep(0.05)
