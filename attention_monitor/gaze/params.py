"""Parameters of the gaze chain."""

from dataclasses import dataclass

from attention_monitor.parameters.declare import param


@dataclass(frozen=True)
class GazeParams:
    """Parameters."""


@dataclass(frozen=True)
class CalibrationParams:
    """Parameters."""


@dataclass(frozen=True)
class TargetParams:
    """Parameters."""


@dataclass(frozen=True)
class AwarenessParams:
    """Parameters."""


@dataclass(frozen=True)
class ZoneParams:
    """Parameters."""


def default_zones() -> dict[str, ZoneParams]:
    """The zones of a left-hand-drive car."""
    return {}
