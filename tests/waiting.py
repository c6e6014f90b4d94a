"""Waits until work has run into a lock that the test holds."""

import time

_BLOCKED = """
    SELECT pid FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event_type = 'Lock'
"""


def wait_for_blocked(database, sessions, has_ended):
    deadline = time.monotonic() + 300
    with database.connect() as connection:
        while connection.execute(_BLOCKED).rowcount < sessions:
            assert not has_ended(), "it ended without reaching the lock"
            assert time.monotonic() < deadline
            time.sleep(0.05)
