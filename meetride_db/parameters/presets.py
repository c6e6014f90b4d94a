"""Named sets of service rules. An option that is given in its own right wins over a preset's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from meetride_db.parameters.parsing.declaration import Options, option
from meetride_db.parameters.parsing.kinds import Choice

# docs/scheduler/first-day.md gives the reason for each value.
PRESETS = {
    "dial-a-ride": {
        "stops": "door",
        "pickup_window_seconds": "20min",
        "arrive_early_seconds": "10min",
        "early_margin_seconds": "15min",
        "max_extra_seconds": "30min+50%",
        "meal_window_seconds": "4h",
        "dwell_seconds": "1min",
        "drive_margin_seconds": "10%",
    }
}


@dataclass(frozen=True, kw_only=True)
class PresetOptions(Options):
    preset: str | None = option(
        Choice(tuple(PRESETS)),
        None,
        "Start from the usual rules of such a service. dial-a-ride goes door to door, with "
        "pickup windows, early arrivals and meal breaks.",
    )


def with_preset(typed: Mapping[str, Any]) -> dict[str, Any]:
    """Return the typed options, with their preset's values for those that were not typed."""
    values = PRESETS.get(PresetOptions.from_text(typed).preset or "", {})
    return {**typed, **{name: text for name, text in values.items() if typed.get(name) is None}}
