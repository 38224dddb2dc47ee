"""Run the benchmarks, and print a Markdown table."""

import argparse
import logging
import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from benchmarks import (
    arrivals,
    commands,
    crowd,
    fleets,
    growth,
    latency,
    learning,
    load,
    loop,
    paper,
    recordings,
    rule_drives,
    rules,
    sites,
)
from intent_monitor.startup.warmup import warm_up

BENCHMARKS = {
    "walls": loop.walls,
    "crowds": loop.crowds,
    "stops": recordings.stops,
    "people": recordings.people,
    "learnt": recordings.learnt,
    "tables": paper.tables,
    "grid": paper.grid,
    "single": sites.single,
    "crowd": crowd.crowd,
    "hall": crowd.hall,
    "replay": crowd.replay,
    "rules": rules.twenty_rules,
    "rule_drives": rule_drives.drives,
    "arrivals": arrivals.arrivals,
    "lanes": fleets.lanes,
    "missions": fleets.missions,
    "walks": fleets.walks,
    "graph": fleets.large_graph,
    "learning": learning.learning,
    "memory": learning.memory,
    "warehouse": sites.warehouse,
    "refusals": sites.refusals,
    "latency": latency.latency,
    "commands": commands.commands,
    "floods": load.floods,
    "tracker": load.tracked_crowd,
    "churn": load.churn,
    "start": load.start,
    "scaling": growth.scaling,
    "soak": growth.soak,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}")
    parser.add_argument(
        "--maps",
        type=Path,
        default=Path(__file__).resolve().parents[2] / "shared/data/nav2",
        help="a folder with Nav2's depot and warehouse maps, and depot_scene.yaml",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {min(unknown)!r}")
    logging.disable(logging.WARNING)
    warm_up()
    print("| Work | Measured | Baseline | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    for name in arguments.names or BENCHMARKS:
        if name in ("tables", "grid") or arguments.maps.is_dir():
            for row in BENCHMARKS[name](arguments.maps):
                print(row, flush=True)
        else:
            print(f"| {name} | skipped: {arguments.maps} is missing | | | | |")
