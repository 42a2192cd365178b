"""Parameters of the eye tracker."""

from dataclasses import dataclass

from attention_monitor.parameters.declare import param


@dataclass(frozen=True)
class EyeTrackerParams:
    """Parameters."""
