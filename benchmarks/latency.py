"""From publishing a pose to receiving its alerts, across processes, on the warehouse."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.driver import driving, node, peer
from benchmarks.measure import Row, megabytes, ms

RATE, POSES, ROUNDS = 50, 500, 3


def latency(maps: Path) -> Iterator[Row]:
    """The relay, the idle node and the rebuilding node take turns."""
    relayed, idle, busy = [], [], []
    with driving(maps) as driver, node(driver) as monitor, peer("relay"):
        first = driver.circle("pose", 1, RATE)
        for _ in range(ROUNDS):
            relayed += driver.circle("relay_pose", POSES, RATE)
            idle += driver.circle("pose", POSES, RATE)
            with peer("maps", str(maps.resolve())):
                driver.wait(lambda before=driver.builds: driver.builds > before + 1, 60)
                busy += driver.circle("pose", POSES, RATE)
            driver.wait(lambda: False, 2)  # for the last rebuild to end
        peak = megabytes(monitor.pid, "VmHWM")

    ours, theirs = np.median(idle), np.median(relayed)
    yield Row(
        "Pose to alerts at 50 Hz, median",
        ms(ours),
        f"relay {ms(theirs)}",
        None,
        "within 1 ms",
        ours - theirs <= 1e-3,
    )
    yield Row(
        "The first pose after activation", ms(first[0]), f"median {ms(ours)}", first[0] / ours
    )
    during, calm, lost = (
        np.percentile(busy, 99),
        np.percentile(idle, 99),
        ROUNDS * POSES - len(busy),
    )
    yield Row(
        f"99th percentile during {driver.builds - 1} rebuilds",
        f"{ms(during)}; {lost} of {ROUNDS * POSES} poses dropped",
        f"no rebuild {ms(calm)}",
        during / calm,
        "3 or less; none",
        during <= 3 * calm and not lost,
    )
    yield Row("That node's peak memory", f"{peak:.0f} MB", "", None, "500 MB", peak < 500)
