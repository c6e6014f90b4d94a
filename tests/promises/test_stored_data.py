import re

import pytest

import meetride_db
from meetride_db.db.schema import revisions
from tests.commands import command
from tests.promises import sample, stored, surface


@pytest.fixture(scope="module", params=range(1, max(stored.versions(), default=1) + 1))
def version(request):
    return request.param


@pytest.fixture(scope="module")
def upgraded(copy_database, version):
    with copy_database() as database:
        stored.restore(database, version)
        with database.connect() as connection:  # so that the views are applied again in any case
            connection.execute("UPDATE applied_api SET sha256 = 'of an earlier release'")
        assert command(database, "db", "upgrade", "--json").json == {"schema": revisions()[-1]}
        yield database


def test_a_released_migration_never_changes(version):
    now = stored.migration_digests()
    then = stored.record_of(version)["migrations"]
    changed = [name for name in then if now.get(name) != then[name]]
    assert not changed, (
        f"{', '.join(changed)} belong to version {version} of the schema, which users have. Undo "
        "the change, and write a new migration."
    )


def test_a_dump_holds_something_of_everything_and_nothing_of_a_machine(version):
    relations = stored.record_of(version)["relations"]
    assert [name for name in relations if not relations[name]["rows"]] == []
    machine = rb"^(ALTER .* OWNER TO|GRANT|\\[a-z]+ )|/(tmp|home|root|var|Users)/|Dumped"
    assert re.search(machine, stored.script_of(version), re.M) is None


def test_an_upgrade_leaves_every_row_as_it_was(upgraded, version, empty_area):
    assert stored.changed_relations(upgraded, version) == []
    assert set(surface.of_database(upgraded)) == set(surface.of_database(empty_area))


def test_a_changed_row_would_be_noticed(copy_database, upgraded, version):
    with copy_database(upgraded) as own:
        with own.connect() as connection:
            connection.execute("UPDATE fleet SET seats = seats + 1")
        assert stored.changed_relations(own, version) == ["fleet"]


def test_work_goes_on_after_an_upgrade(copy_database, upgraded, tmp_path):
    with copy_database(upgraded) as own:
        area = meetride_db.connect(own.url)
        assert all(area.verify(plan_id).ok for plan_id in area.table("plan").plan_id)
        (published,) = area.table("published_plan").plan_id
        assert area.report(published, out=tmp_path).bytes > 0
        (plan,) = area.plan(keep=published, **sample.QUICK)
        assert plan.served > 0
        before, after = (area.table("assignment", plan_id=each) for each in (published, plan))
        cancelled = area.query("SELECT request_id FROM request WHERE cancelled_at IS NOT NULL")
        promised = set(before.request_id) - set(cancelled.request_id)
        assert set(after.request_id[after.is_kept]) == promised
        assert area.publish(plan).replaced_plan_id == published
