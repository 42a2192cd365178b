"""Telling a frozen direction from a steady stare, with no frame numbers to go by."""

from math import inf

_FORGETTING = 0.05  # each sample
_JITTER = 0.2  # share of steps that turn back; white noise has 0.9, and smooth pursuit 0
_JUMP = 5.0  # times the usual step; a value reached by a longer one is not a copy of the noise
_REPEATS = 5  # coarsely rounded noise repeats itself by chance, but seldom this often


class FreezeDetector:
    """A measured direction jitters, so one that jittered and then repeats exactly is frozen.

    A direction that never jittered is synthetic, and may stay the same for ever.
    """

    def __init__(self, patience: float) -> None:
        self.since = -inf  # when the direction last changed
        self._patience = patience
        self._azimuth = self._elevation = self._across = self._up = 0.0
        self._reversals = self._usual_step = 0.0
        self._repeats = 0
        self._jittered = False

    def frozen(self, t: float, azimuth: float, elevation: float) -> bool:
        """Take in the next direction, and judge it."""
        across, up = azimuth - self._azimuth, elevation - self._elevation
        if not (across or up):
            self._repeats += 1
            self._reversals *= 1 - _FORGETTING
            return self._jittered and self._repeats >= _REPEATS and t - self.since >= self._patience

        step = abs(across) + abs(up)
        turned = across * self._across < 0 or up * self._up < 0
        self._jittered = self._reversals > _JITTER and step < _JUMP * self._usual_step
        self._reversals += _FORGETTING * (turned - self._reversals)
        self._usual_step += _FORGETTING * (step - self._usual_step)
        self._azimuth, self._elevation, self._across, self._up = azimuth, elevation, across, up
        self.since, self._repeats = t, 0
        return False
