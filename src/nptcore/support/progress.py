"""Progress and time left, on standard error, for work that takes more than a moment."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

Step = TypeVar("Step")


@contextmanager
def progress_bar(label: str | None, total: int, unit: str, delay: float = 2) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the amount just done. With no label, nothing is shown."""
    if label is None:
        yield lambda done: None
    elif sys.stderr.isatty():
        from tqdm import tqdm

        tqdm.monitor_interval = 0  # its thread would keep us from forking workers
        with tqdm(total=total, desc=label, unit=f" {unit}", delay=delay, smoothing=0.05, leave=False) as bar:
            yield bar.update
    else:
        yield _Lines(label, total, unit, delay).advance


class _Lines:
    """For a log: a line after the delay, and then each time that the wait has doubled."""

    def __init__(self, label: str, total: int, unit: str, delay: float) -> None:
        self.label, self.total, self.unit, self.done = label, total, unit, 0
        self.start, self.due = time.monotonic(), delay

    def advance(self, amount: int) -> None:
        self.done += amount
        spent = time.monotonic() - self.start
        if spent >= self.due and 0 < self.done < self.total:
            self.due, left = 2 * spent + 10, spent * (self.total - self.done) / self.done
            estimate = f", about {left:.0f} s left" if self.done > 1 else ""  # the first step may include compiling
            print(f"{self.label}: {self.done:,} of {self.total:,} {self.unit}{estimate}", file=sys.stderr)


def progress(steps: Sequence[Step], label: str, unit: str, is_long: bool = False) -> Iterator[Step]:
    """For a few steps that usually take some seconds together."""
    with progress_bar(label, len(steps), unit, delay=0 if is_long else 12) as advance:
        for step in steps:
            yield step
            advance(1)
