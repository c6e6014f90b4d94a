"""What every GTFS feed that we write has in common: its publisher, its clock and its archive."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from meetride_db.outputs.files import csv_text
from meetride_db.outputs.plan import Position
from meetride_db.parameters.report import ExportOptions

AGENCY_ID = "1"
BUS = 3
NOBODY, BY_BOOKING = 1, 2  # values of pickup_type and drop_off_type


class Feed:
    """A feed's tables. Each is a list of rows, under its file's name."""

    def __init__(self, zone: ZoneInfo, day: date, first_time: datetime | None = None) -> None:
        self.tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.zone, self.day = zone, day
        # GTFS has no negative times, so a call before the day's start moves the feed a day back.
        while first_time and self._day_zero() > first_time.timestamp():
            self.day -= timedelta(days=1)

    def add(self, table: str, **row: Any) -> None:
        self.tables[table].append(row)

    def add_stop(self, stop_id: str, name: str, position: Position, **more: Any) -> None:
        lon, lat = decimals(position)
        self.add("stops", stop_id=stop_id, stop_name=name, stop_lat=lat, stop_lon=lon, **more)

    def _day_zero(self) -> float:
        """Return the Unix time from which GTFS counts the day's times.

        That is 12 hours before noon, which differs from midnight on days when the clocks change.
        """
        return datetime.combine(self.day, time(12), self.zone).timestamp() - 12 * 3600

    def seconds(self, instant: datetime) -> int:
        return int(instant.timestamp() - self._day_zero())

    def clock(self, instant: datetime) -> str:
        return clock_of(self.seconds(instant))

    def add_publisher(
        self, options: ExportOptions, version: str, last_day: date | None = None, **agency: Any
    ) -> None:
        name, url = options.agency_name, options.agency_url
        self.add(
            "agency",
            agency_id=AGENCY_ID,
            agency_name=name,
            agency_url=url,
            agency_timezone=self.zone.key,
            **agency,
        )
        self.add(
            "feed_info",
            feed_publisher_name=name,
            feed_publisher_url=url,
            feed_lang=options.feed_language,
            feed_start_date=f"{self.day:%Y%m%d}",
            feed_end_date=f"{last_day or self.day:%Y%m%d}",
            feed_version=version,
            feed_contact_url=url,
        )
        self.add(
            "attributions",
            organization_name="OpenStreetMap contributors",
            is_producer=1,
            attribution_url="https://www.openstreetmap.org/copyright",
        )

    def zipped(self, other_files: Mapping[str, str] | None = None) -> bytes:
        texts = {
            f"{name}.txt": csv_text(
                [list(rows[0]), *([_one_line(cell) for cell in row.values()] for row in rows)]
            )
            for name, rows in self.tables.items()
        }
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as archive:
            for name, text in {**texts, **(other_files or {})}.items():
                # A new ZipInfo has a fixed date, so the same plan always gives the same bytes.
                entry = zipfile.ZipInfo(name)
                entry.external_attr = 0o644 << 16
                archive.writestr(entry, text, zipfile.ZIP_DEFLATED)
        return file.getvalue()


def clock_of(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def decimals(position: Position) -> list[str]:
    return [f"{degrees:.6f}" for degrees in position]


def _one_line(cell: Any) -> Any:
    """Replace tabs and line breaks with spaces, because GTFS allows neither in a value."""
    return " ".join(cell.replace("\t", " ").splitlines()) if isinstance(cell, str) else cell
