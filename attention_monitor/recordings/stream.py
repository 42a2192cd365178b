"""A recording that is ready to be read in order of time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

T_co = TypeVar("T_co", covariant=True)


@dataclass
class Stream(Generic[T_co]):
    """Measurements, with the times of the first and the last."""

    start: float
    end: float
    measurements: Iterator[T_co]

    def __iter__(self) -> Iterator[T_co]:
        return self.measurements
