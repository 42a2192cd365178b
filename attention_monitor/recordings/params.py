"""Parameters of the topics and the recorder."""

from dataclasses import dataclass

from attention_monitor.parameters.declare import param


@dataclass(frozen=True)
class RecorderParams:
    """Parameters."""


@dataclass(frozen=True)
class TopicParams:
    """Parameters."""
