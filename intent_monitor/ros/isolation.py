"""Processes whose DDS traffic stays on this machine and apart from any robot's."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from intent_monitor.ros.humble import LOOPBACK

_DOMAINS = range(215, 233)  # clear of Linux's ephemeral ports, and of the ids that robots use
_PR_SET_PDEATHSIG = 1


def loopback_environment(domain: int | None = None) -> dict[str, str]:
    """Return the variables that keep DDS on loopback, in a domain of this process's own."""
    return {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_DOMAIN_ID": str(_DOMAINS[os.getpid() % len(_DOMAINS)] if domain is None else domain),
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
        **LOOPBACK,
    }


@contextmanager
def child(*arguments: str, **options: Any) -> Iterator[subprocess.Popen[Any]]:
    """Run Python with `arguments` while in the context. It also ends if this process is killed."""
    prctl = ctypes.CDLL(None).prctl
    process = subprocess.Popen(
        [sys.executable, *arguments],
        preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
        **options,
    )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
