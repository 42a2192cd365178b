"""The glances of the 100-Car Naturalistic Driving Study, as `--glances` would take them.

Coded from video by analysts of the Virginia Tech Transportation Institute.
"""

import csv
from dataclasses import dataclass, field
from pathlib import Path

_COUNTS_PER_SECOND = 10
_ZONES = {
    "forward": "road",
    "left forward": "road",
    "right forward": "road",
    "left mirror": "left_mirror",
    "right mirror": "right_mirror",
    "rearview mirror": "rear_mirror",
    "instrument cluster": "speedometer",
    "eyes closed": "eyes_closed",
    "no video": "unknown",
}


@dataclass
class Incident:
    """A crash or near-crash, with the glances from before it to after it."""

    id: str
    severity: str
    kind: str
    start: float
    end: float
    glances: list[tuple[float, float, str]] = field(default_factory=list)  # start, end, zone


def read_incidents(folder: Path) -> list[Incident]:
    """Every incident in `glances_100car` that has glances, with those in order of time."""
    with open(folder / "events.csv", newline="") as file:
        incidents = {
            row["event_id"]: Incident(
                row["event_id"],
                row["severity"],
                row["incident_type"],
                *_span(row["start"], row["end"]),
            )
            for row in csv.DictReader(file)
        }
    with open(folder / "glances.csv", newline="") as file:
        for row in csv.DictReader(file):
            zone = _ZONES.get(row["location"].lower(), "off_road")
            incidents[row["event_id"]].glances.append((*_span(row["start"], row["stop"]), zone))
    for incident in incidents.values():
        incident.glances.sort()
    return [incident for incident in incidents.values() if incident.glances]


def _span(first: str, last: str) -> tuple[float, float]:
    """The last count is inclusive."""
    return int(first) / _COUNTS_PER_SECOND, (int(last) + 1) / _COUNTS_PER_SECOND
