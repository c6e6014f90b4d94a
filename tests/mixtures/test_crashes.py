"""A few of the kills of `python -m benchmarks crashes`, and proof that its audit can fail."""

import tempfile
from pathlib import Path

import pytest

from benchmarks.crashes.audit import faults_in
from benchmarks.crashes.processes import own_server
from benchmarks.crashes.trial import Trial
from meetride_db.db.embedded.binaries import can_install
from tests.phase2.town import rows

pytestmark = pytest.mark.skipif(not can_install(), reason="there is no embedded server here")


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    with tempfile.TemporaryDirectory() as home, own_server(Path(home)) as server:
        trial = Trial(server, tmp_path_factory.mktemp("trial"), seed=0)
        trial.kill(6)
        yield trial


def test_killing_the_desk_a_worker_or_the_server_loses_nothing(trial):
    assert trial.ledger.faults == []
    assert trial.ledger.booked and trial.ledger.counts["jobs done"]


def test_the_audit_notices_what_is_lost(trial):
    database, ledger = trial.server.open_area(trial.area_name), trial.ledger
    rows(database, "DELETE FROM desk_action WHERE action_id = %s", max(ledger.actions))
    ledger.inserted.add("never stored")
    ledger.jobs.add(10**6)
    said = " ".join(faults_in(database, ledger))
    assert all(words in said for words in ("no such action", "not published", "no such job"))
