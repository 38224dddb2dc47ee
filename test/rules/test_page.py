"""The rules that docs/rules.md offers to copy."""

import re
import shutil

from intent_monitor import Monitor, load_scene
from intent_monitor.demo import SCENE
from intent_monitor.files.rules import KINDS
from support.rules import with_rules
from support.scenes import ROOT, box, scene

PAGE = (ROOT / "docs/rules.md").read_text(encoding="utf-8")


def test_its_scene_has_every_kind_and_passes_check(tmp_path, command, caplog):
    path = shutil.copytree(SCENE.parent, tmp_path / "demo") / "rules.yaml"
    path.write_text(re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1], encoding="utf-8")
    status, out, _ = command("check", path)
    assert (status, caplog.text) == (0, "")
    assert re.search(r"```text\n(.*?)```", PAGE, re.DOTALL)[1] in out
    assert {type(rule) for rule in load_scene(path).rules} == set(KINDS.values())


def test_its_formulas_are_taken():
    formulas = re.findall(r"^\| `(.+?)` \|", PAGE.split("### ")[1], re.MULTILINE)
    names = ["office", "hall", "yard", "clean_room", "airlock", "kitchen", "wash", "lift"]
    site = scene(regions=[box(name, 2 * n, 2, 2 * n + 1, 3) for n, name in enumerate(names)])
    rules = [f"name: r{n}, ltl: '{ltl}', signals: [alarm]" for n, ltl in enumerate(formulas)]
    monitor = Monitor(with_rules(site, *(rule.replace("\\|", "|") for rule in rules)))
    assert {"r0", "r4"} <= monitor.update("robot", 0, 5, 8).risks.keys()
