"""Timing, memory and the rows of the table."""

import re
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    """One line of the table."""

    work: str
    measured: str
    baseline: str = ""
    ratio: float | None = None
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        ratio = "" if self.ratio is None else f"{self.ratio:.{0 if self.ratio > 20 else 2}f}"
        met = "" if self.met is None else "yes" if self.met else "**no**"
        return f"| {' | '.join([*self[:3], ratio, self.target, met])} |"


def side_by_side(*works: Callable[[], object], rounds: int = 7) -> list[float]:
    """Return the median seconds of each work. They take turns, so that noise hits all alike."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, taken in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken) for taken in times]


def ms(seconds: float) -> str:
    """Format a time."""
    return f"{1e3 * seconds:.{0 if seconds > 0.02 else 2}f} ms"


def megabytes(pid: int | str = "self", field: str = "VmRSS") -> float:
    """Return a process's resident memory, or with `VmHWM` its peak."""
    match = re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    assert match
    return int(match[1]) * 1024 / 1e6
