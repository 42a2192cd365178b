"""Parameters of the rules and the warnings."""

from dataclasses import dataclass

from attention_monitor.parameters.declare import param


@dataclass(frozen=True)
class RulesParams:
    """Parameters."""


@dataclass(frozen=True)
class WarningParams:
    """Parameters."""


@dataclass(frozen=True)
class ModelParams:
    """Parameters."""

    file: str = param("", "A model from `fit`, in place of the `lead` formula", file=True)
    curve: str = param("", "Which of the model's curves to use; empty for its default")
    condition: str = param("", "Which of the model's conditions to use; empty for its default")
