"""The progress bar of long work. It shows only on a terminal, and only once work is slow."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm


@contextmanager
def progress_bar(title: str, position: int = 0) -> Iterator[Callable[[float], object]]:
    """Gives a function that takes the share of the work that is done."""
    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"
    with tqdm(
        total=1.0,
        desc=title,
        bar_format=layout,
        disable=None,
        leave=False,
        delay=0.5,
        position=position,
    ) as bar:
        yield lambda share: bar.update(min(max(share, 0.0), 1.0) - bar.n)
