"""The units that a column may have, and how a wrong one shows in the values."""

from math import pi

import numpy as np

from attention_monitor.measurements import Floats
from attention_monitor.recordings.stream import LATEST

DAY = 86_400.0  # s
UNIX_TIMES = (1e9, 4e9)  # s; from 2001 to 2096

_DEGREE = pi / 180
_DEGREES = ("deg", "degrees", "°")

# By quantity, each unit's factor to ours, which comes first.
UNITS: dict[str, dict[str, float]] = {
    "time": {"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9},
    "length": {"m": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048},
    "speed": {"m/s": 1, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704},
    "angle": {"rad": 1.0, "radians": 1.0} | dict.fromkeys(_DEGREES, _DEGREE),
    "turn rate": {"rad/s": 1, "deg/s": _DEGREE, "°/s": _DEGREE},
    "bearing": dict.fromkeys(_DEGREES, 1.0) | {"rad": 1 / _DEGREE},
    "share": {"1": 1, "-": 1, "0-1": 1, "%": 0.01},
}


def extreme(values: Floats) -> float:
    """The size that a hundredth of the values pass: what a few wild ones do not change."""
    known = values[np.isfinite(values)]
    return float(np.percentile(abs(known), 99, method="lower")) if len(known) else 0.0


def time_unit(step: float, size: float) -> str:
    """The unit in which a usual `step` between samples, and a stamp of this `size`, make sense.

    No sensor that we read is slower than one sample in 4 s.
    """
    for unit, factor in (("s", 1), ("ms", 1e-3), ("us", 1e-6)):
        if step * factor < 4 and size * factor < LATEST:
            return unit
    return "ns"
