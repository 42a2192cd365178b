"""`report.html`: one page, with everything inside it, that shows what happened on a drive."""

from array import array
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np

from attention_monitor.attention.assessment import Assessment, Event
from attention_monitor.config import Parameters
from attention_monitor.gaze.look import ROAD, UNKNOWN
from attention_monitor.web import page, view
from attention_monitor.web.history import Replay, TimeAxis, Timeline

TIMELINE_ROWS = 250_000  # over an hour at 60 Hz
REPLAY_BYTES = 11_000_000  # leaves room for the rest within 15 MB

_BATCH = 4096 * len(view.MOMENT)
_SCRIPTS = ()


class ReportBuilder:
    """Takes each assessment of a drive in turn, and then writes the page, once."""

    def __init__(self, params: Parameters) -> None:
        self._params = params
        self._axis = TimeAxis()
        self._timeline = Timeline()
        self._replay = Replay()
        # A thinned timeline keeps the highest code, so these two give way to any glance.
        self._zones = {ROAD: 0, UNKNOWN: 1}
        self._moments = array("d")
        self._broken: object = None

    def add_assessment(self, assessment: Assessment) -> None:
        """Take in the next assessment, with the scene that it was made on."""
        alert, breaches = assessment.alert, assessment.breaches
        broken = (breaches and [(b.rule, b.target) for b in breaches], alert and alert.level)
        key, self._broken = broken != self._broken, broken
        t = self._axis.advance(assessment.situation.t, key)
        zone = self._zones.setdefault(assessment.look.zone, len(self._zones))
        moment = view.moment_row(assessment, t, zone)
        self._replay.offer(assessment, moment, key)
        self._moments.extend(moment)
        if len(self._moments) >= _BATCH:
            self._flush()

    def _flush(self) -> None:
        if self._moments:
            moments = np.array(self._moments).reshape(-1, len(view.MOMENT))
            self._timeline.add(moments)
            del self._moments[:]

    def write(
        self, path: str | PathLike[str], summary: Mapping[str, Any], events: Sequence[Event]
    ) -> None:
        """Write the page. `summary` is the content of summary.json."""
        self._flush()
        self._replay.flush()
        page.write(path, page.render("report", _SCRIPTS, summary=summary))
