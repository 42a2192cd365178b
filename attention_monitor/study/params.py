"""Parameters of the analysis."""

from dataclasses import dataclass

from attention_monitor.parameters.declare import param


@dataclass(frozen=True)
class StudyParams:
    """Parameters."""
