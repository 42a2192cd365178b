"""Parameters of the dashboard."""

from dataclasses import dataclass

from attention_monitor.parameters.declare import param


@dataclass(frozen=True)
class DashboardParams:
    """Parameters."""
