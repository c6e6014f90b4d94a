"""A program written against the first release. It uses only what that release made public.

Run it with an installation's own Python, in an empty folder, with the name of a new area and the
folder of the demo city. It prints the shape of all that it was given: JSON fields, files, columns
and log events.
"""

import csv
import io
import json
import shlex
import subprocess
import sys
import zipfile
from datetime import timedelta
from pathlib import Path

import openpyxl
import pandas as pd

import meetride_db

AREA, DAY = sys.argv[1], "2027-06-01"
CITY = Path(sys.argv[2])
QUICKLY = "--search 0 --threads 1"
seen = set()


def note_fields(label, value):
    """Note each field with its type. A null says nothing about a type."""
    if isinstance(value, dict):
        for name, each in value.items():
            seen.add(f"{label}.{name}")
            note_fields(f"{label}.{name}", each)
    elif isinstance(value, list):
        for each in value:
            note_fields(f"{label}[]", each)
    elif value is not None:
        kind = "number" if type(value) in (int, float) else type(value).__name__
        seen.add(f"{label}: {kind}")


def meetride(line, exit_code=0):
    program = Path(sys.executable).with_name("meetride")
    words = [word.format(city=CITY) for word in shlex.split(line)]
    done = subprocess.run(
        [program, "--area", AREA, *words, "--json"], capture_output=True, text=True
    )
    assert done.returncode == exit_code, f"{line} gave {done.returncode}: {done.stderr}"
    for printed in done.stdout.splitlines():
        note_fields(line, json.loads(printed))


def note_header(label, names):
    seen.update(f"{label}, column {place}: {name}" for place, name in enumerate(names))


def note_file(path):
    seen.add(f"file {path}")
    if path.suffix == ".csv":
        with path.open(encoding="utf-8-sig") as file:
            note_header(path, next(csv.reader(file)))
    elif path.suffix == ".geojson":
        note_fields(path, json.loads(path.read_text(encoding="utf-8")))
    elif path.suffix == ".jsonl":
        for event in map(json.loads, path.read_text(encoding="utf-8").splitlines()):
            note_fields(f"{path} {event['event']}", event)
    elif path.suffix == ".xlsx":
        sheet = openpyxl.load_workbook(path).worksheets[0]
        note_header(f"{path} {sheet.title}", [cell.value for cell in sheet[1]])
    elif path.suffix == ".zip":
        with zipfile.ZipFile(path) as feed:
            for name in feed.namelist():
                header = next(csv.reader(io.TextIOWrapper(feed.open(name), "utf-8-sig")))
                seen.update(f"{path} {name}: {column}" for column in header)


def use_commands():
    meetride("plan", exit_code=3)
    meetride("import roads {city}/roads.osm.pbf")
    meetride("stops generate --dry-run")
    meetride("import stops {city}/stops.csv")
    meetride("stops thin --keep 130 --out out/stops.csv")
    meetride("import requests {city}/stops.csv", exit_code=2)
    meetride("import requests {city}/requests.csv")
    meetride("phase1 --iterations 2 --min-ride 500m")
    meetride("phase1 --profile peak --hours 07:30-08:00 --speed 15km/h --iterations 1")
    meetride(f"plan --day {DAY} --door-fallback {QUICKLY}")
    meetride(f"status --day {DAY}", exit_code=5)
    meetride("verify")
    meetride("publish 1 --log out/log.jsonl")
    for form in ("csv", "xlsx", "geojson", "gtfs"):
        meetride(f"export 1 --format {form} --out out/{form}")
    meetride("export 1 --format csv --with-riders --out out/riders")
    meetride("import fleet fleet.csv")
    meetride(f"plan --objective cost --max-extra 10min+50% {QUICKLY} --log out/log.jsonl")
    meetride("report 2 --compare 1 --units us --out out/report.html")
    meetride("import fleet --remove")
    meetride(f"plan --keep 1 --now {DAY}T07:45 --door-fallback {QUICKLY}")
    meetride(f"sweep --capacity 4,8 --day {DAY} --out out/sweep {QUICKLY}")
    meetride(f"schedule add evening '0 18 * * *' {QUICKLY}")
    meetride("schedule list")
    meetride("schedule remove evening")
    meetride("plans")
    meetride("forget --before 2020-01-01 --dry-run")
    meetride("db grant analyst ann")
    meetride("db roles")


def sql(statement):
    program = Path(sys.executable).with_name("meetride")
    words = ["db", "psql", "--area", AREA, "--", "--set=ON_ERROR_STOP=1", "-c", statement]
    subprocess.run([program, *words], check=True, stdout=subprocess.DEVNULL)


def use_tables():
    """Do as a booking system and an analyst would."""
    sql(
        "INSERT INTO meetride.request (request_id, origin, destination, arrive_by) "
        "SELECT 'by-sql', origin, destination, arrive_by FROM meetride.request "
        "JOIN meetride.published_trip USING (request_id) WHERE status = 'served' LIMIT 1"
    )
    sql(
        "UPDATE meetride.request SET cancelled_at = now() WHERE request_id = "
        "(SELECT max(request_id) FROM meetride.published_trip)"
    )
    sql(f"SELECT meetride.enqueue_plan('{DAY}', '{{\"search\": 0}}', key => 'first')")
    meetride("worker --until-empty --log out/log.jsonl")
    meetride(f"status --day {DAY}")
    sql("CREATE VIEW public.own_trips AS SELECT * FROM meetride.published_trip")
    sql("CREATE VIEW public.own_totals AS SELECT * FROM meetride.plan_total")
    sql(f"SELECT meetride.enqueue_plan('{DAY}', '{{\"search\": 0}}', key => 'left waiting')")


def use_python():
    area = meetride_db.connect(area=AREA, config=False, quiet=True)
    late = pd.read_csv(CITY / "requests.csv").head(8).assign(arrive_by="2027-06-02 08:30")
    late["request_id"] = [f"{number:03}" for number in range(8)]
    late.loc[7, "arrive_by"] = None
    imported = area.import_requests(late)
    assert (imported.added, imported.set_aside.rows) == (7, 1)
    area.import_fleet(pd.read_csv("fleet.csv"))
    (plan,) = area.plan(day="2027-06-02", search=timedelta(0), publish=True, min_served="50%")
    assert area.verify(plan).ok and plan.publication.added == 7
    assert area.report(plan, out="out/python.html").bytes
    try:
        area.plan(max_walk="far")
    except meetride_db.InputError as error:
        seen.add(f"a bad option gives exit code {error.exit_code}")
    queries = {
        name: f"SELECT * FROM meetride.{name} LIMIT 0"
        for name in area.query(
            "SELECT table_name FROM information_schema.tables WHERE table_schema = 'meetride'"
        ).table_name
    }
    queries["candidates"] = "SELECT * FROM candidates('by-sql')"
    queries["similar_pairs"] = (
        "SELECT s.* FROM (TABLE pair LIMIT 1) p, similar_pairs(pickup_stop, dropoff_stop) s"
    )
    for name, query in queries.items():
        types = area.query(query).dtypes
        note_header(name, [f"{column} {kind}" for column, kind in types.items()])


Path("out").mkdir()
Path("fleet.csv").write_text("type,count,seats,hourly_cost\nvan,40,8,30\n", encoding="utf-8")
use_commands()
use_tables()
use_python()
for file in Path("out").rglob("*.*"):
    note_file(file)
print(json.dumps(sorted(seen)))
