"""Track life: when a track is confirmed, how long it is shown unseen, and when it is deleted.

The papers count frames of a 10 Hz sensor. Here a cycle counts for its duration, but for no more
than such a frame, so that a slow sensor still needs several detections.
"""

from dataclasses import dataclass
from math import inf, log

import numpy as np

from attention_monitor.measurements import Bools, Floats
from attention_monitor.tracking.params import TrackingParams
from attention_monitor.tracking.table import TrackTable

FRAME = 0.1  # s


@dataclass(slots=True)
class Outcome:
    """How one cycle went for each track."""

    counts: float  # s that the cycle counts for
    hit: Bools
    weights: Floats  # (n, k) of the association
    ratio: Floats  # (n, k) log likelihood ratios


class MOfN:
    """Confirmed once seen for M, unless missed for more than N - M first (Sjöblom 3.6.1)."""

    def __init__(self, confirm: float, window: float, coast: float, memory: float) -> None:
        self._confirm, self._may_miss = confirm, window - confirm
        self.coast = coast  # the longest that a track is shown unseen
        self.memory = memory  # and kept

    def judge(self, tracks: TrackTable, outcome: Outcome) -> tuple[Bools, Bools]:
        """Which tracks have earned confirmation, and which have failed."""
        slack = outcome.counts / 2  # for jitter in the cycle time
        # Once it has earned its place, a track held back as a double is judged by its last gap.
        missed = tracks.record[:, 0]
        earned = tracks.seen > self._confirm - slack
        missed += outcome.counts * ~outcome.hit
        missed *= ~(earned & outcome.hit)
        return earned, (missed > self._may_miss + slack) & (tracks.id == 0)

    def may_coast(self, tracks: TrackTable) -> Floats | float:
        """How long each track is shown unseen. A ghost, seen only briefly, goes quickly."""
        return np.minimum(tracks.seen * 0.6, self.coast)


class Sjoblom(MOfN):
    """Two frames running and then 2 of 3; shown for 3 s unseen (sections 3.6.1 and 4.3)."""

    def __init__(self) -> None:
        super().__init__(4 * FRAME, 5 * FRAME, 30 * FRAME, 30 * FRAME)

    def judge(self, tracks: TrackTable, outcome: Outcome) -> tuple[Bools, Bools]:
        earned, failed = super().judge(tracks, outcome)
        return earned, failed | (~outcome.hit & (tracks.seen < 2 * FRAME - outcome.counts / 2))

    def may_coast(self, tracks: TrackTable) -> float:
        return self.coast


class Cheng(MOfN):
    """Confirmed by 3 of 5 frames, and held while seen in 5 of the last 8 (section V.A.5)."""

    def __init__(self) -> None:
        super().__init__(3 * FRAME, 5 * FRAME, 4 * FRAME, 4 * FRAME)
        self._into_frame = 0.0

    def judge(self, tracks: TrackTable, outcome: Outcome) -> tuple[Bools, Bools]:
        earned, failed = super().judge(tracks, outcome)
        # A bit for each frame without any detection; the lowest is the frame under way.
        misses = tracks.record[:, 1].astype(np.uint8)
        misses[outcome.hit] &= 0xFE
        self._into_frame += outcome.counts
        if self._into_frame > FRAME - outcome.counts / 2:
            self._into_frame -= FRAME
            failed |= np.unpackbits(misses[:, None], axis=1).sum(1) > 8 - 5
            misses = misses << 1 | 1
        tracks.record[:, 1] = misses
        return earned, failed

    def may_coast(self, tracks: TrackTable) -> float:
        return self.coast


class Score(MOfN):
    """The sequential probability ratio test of Sjöblom 3.6.2, with its score capped.

    The cap is Blackman and Popoli's remedy for old tracks that would never die: a confirmed
    track ends when its score has fallen a fixed amount from its peak.
    """

    def __init__(self, params: TrackingParams) -> None:
        life = params.life
        super().__init__(0.0, 0.0, life.coast, 2 * life.coast)
        self._accept = log((1 - life.false_deletion) / life.false_confirmation)
        self._reject = log(life.false_deletion / (1 - life.false_confirmation))
        self._miss = log(1 - params.detection_probability)

    def judge(self, tracks: TrackTable, outcome: Outcome) -> tuple[Bools, Bools]:
        score = tracks.record[:, 0]
        # Errors of a sensor faster than 10 Hz are not independent, so its cycles count for less.
        evidence = (outcome.weights * outcome.ratio).sum(1) + self._miss
        score += evidence * (outcome.counts / FRAME)
        confirmed = tracks.id > 0
        cap = np.where(confirmed, self._reject - self._miss * self.memory / FRAME, inf)
        np.minimum(score, np.where(tracks.double, self._accept, np.maximum(cap, 0.0)), out=score)
        return confirmed | (score >= self._accept), score <= self._reject


def make_life(params: TrackingParams) -> MOfN:
    """The track life that the parameters name."""
    life = params.life
    if life.method == "m_of_n":
        return MOfN(life.confirm, life.window, life.coast, 2 * life.coast)
    if life.method == "score":
        return Score(params)
    return Sjoblom() if life.method == "sjoblom" else Cheng()
