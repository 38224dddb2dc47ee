import os
import re
import subprocess
import sys

import pytest


def test_the_demo_tells_its_story_and_leaves_no_process():
    command = [sys.executable, "-m", "intent_monitor", "demo"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as demo:
        out, _ = demo.communicate(timeout=600)
    assert demo.returncode == 0
    story = (
        "next: shelves.*comes into view.*door closes.*has left.*WARNING rule_violation.*"
        "supervisor slows.*delivery is complete.*WARNING restricted.*CRITICAL.*happened"
    )
    assert re.search(story, out, re.DOTALL), out
    assert float(re.search(r"came (\S+) s before the entry", out)[1]) > 1.5
    with pytest.raises(ProcessLookupError):
        os.killpg(demo.pid, 0)
