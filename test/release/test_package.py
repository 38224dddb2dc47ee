"""What `colcon` installs: messages, executables, launch files and configuration."""

import ast
import re
from importlib.util import find_spec
from pathlib import Path

import pytest

HERE = Path(__file__).parent
ROOT = HERE.parent.parent
LAUNCH_ARGUMENTS = {
    "monitor": "scene params_file namespace namespaced_tf use_sim_time autostart rviz",
    "demo": "rviz supervised domain_id",
    "nav2": "params_file namespace use_sim_time cmd_vel_in cmd_vel_out",
}


def definition(path):
    """Return a message's fields in order, and its constants."""
    lines = [line.split() for line in re.sub("#.*", "", path.read_text()).splitlines()]
    constants = {tuple(words) for words in lines if "=" in "".join(words)}
    return [words for words in lines if words and tuple(words) not in constants], constants


@pytest.mark.parametrize("path", sorted(HERE.glob("msg/*.msg")), ids=lambda path: path.stem)
def test_a_message_is_unchanged(path):
    """A new field would change the type's hash, which breaks subscribers built against it.
    A new constant is no part of the hash."""
    fields, constants = definition(ROOT / "msg" / path.name)
    released_fields, released_constants = definition(path)
    assert fields == released_fields
    assert constants >= released_constants


@pytest.mark.parametrize(
    "name", ["intent-monitor", "monitor_node", "supervisor", "demo_robot", "demo_console"]
)
def test_an_executable_is_installed_from_a_module_that_exists(name):
    rule = re.search(rf"install_executable\({name} (\S+)\)", (ROOT / "CMakeLists.txt").read_text())
    source = Path(find_spec(f"intent_monitor.{rule[1]}").origin).read_text()
    assert re.search(r"^(def|from .* import) main\b", source, re.MULTILINE)


@pytest.mark.parametrize("name", LAUNCH_ARGUMENTS)
def test_a_launch_file_keeps_its_arguments(name):
    """Read from the source, as `launch` has no wheel."""
    tree = ast.parse((ROOT / "launch" / f"{name}.launch.py").read_text())
    strings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
    assert strings >= {*LAUNCH_ARGUMENTS[name].split()}


@pytest.mark.parametrize("name", ["monitor.yaml", "monitor.rviz", "nav2.yaml", "twist_mux.yaml"])
def test_a_configuration_file_keeps_its_place(name):
    assert (ROOT / "config" / name).is_file()


def test_the_version_is_one_and_has_its_upgrade_steps():
    [version] = re.findall(r"<version>(.+)</version>", (ROOT / "package.xml").read_text())
    assert f"\nversion = {version}\n" in (ROOT / "setup.cfg").read_text()
    assert re.findall(r"^## (.+)", (ROOT / "CHANGELOG.md").read_text(), re.MULTILINE)[0] == version
