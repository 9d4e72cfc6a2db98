"""Progress and time left, on standard error, for work that takes more than a moment."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

Step = TypeVar("Step")


@contextmanager
def progress_bar(label: str | None, total: int, unit: str, delay: float = 2) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the amount just done. With no label, nothing is shown."""
    if label is None:
        yield lambda done: None
        return
    from tqdm import tqdm

    interval = 0.5 if sys.stderr.isatty() else 10
    with tqdm(
        total=total,
        desc=label,
        unit=f" {unit}",
        delay=delay,
        mininterval=interval,
        smoothing=0.05,
        leave=not sys.stderr.isatty(),
    ) as bar:
        yield bar.update


def progress(steps: Sequence[Step], label: str, unit: str, is_long: bool = False) -> Iterator[Step]:
    """For a few steps that usually take some seconds together."""
    with progress_bar(label, len(steps), unit, delay=0 if is_long else 12) as advance:
        for step in steps:
            yield step
            advance(1)
