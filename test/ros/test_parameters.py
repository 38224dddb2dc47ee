"""Parameters as `ros2 param` sets, dumps and loads them."""

import pytest
import yaml
from rcl_interfaces.srv import ListParameters, SetParameters
from rclpy.parameter import parameter_dict_from_yaml_file

from support.files import write_scene
from support.ros import START_TIMEOUT
from support.scenes import along

FOOTPRINT = "[[0.85, 0.3], [0.85, -0.3], [-0.85, -0.3], [-0.85, 0.3]]"


def test_parameters_override_the_scene_and_change_while_running(probe, tmp_path):
    scene = write_scene(tmp_path, settings={"horizon": 4, "epsilon": 0.2})
    probe.start(scene=scene, epsilon=0.1, pose_timeout=0)
    assert (probe.get("horizon"), probe.get("epsilon")) == (4, 0.1)
    rows = along((6, 6), (10, 6), start=1)
    probe.drive(rows[:-1])
    assert "restricted_entry" in probe.alerts
    probe.wait(lambda: not probe.stopped)
    assert probe.set("critical_time", 3).successful
    probe.drive(rows[-1:])
    probe.wait(lambda: probe.stopped)

    for name, value, reason in [
        ("warning_probability", 1.5, "must be from 0.01 to 1"),
        ("model", "magic", "inertial or grid"),
        ("beta", "high", "must be a number"),
        ("robot.topic", "other", "clean up first"),
        ("robot.kind", "dog", "robot: kind must be robot, person or object"),
        ("robot.footprint", "[[0, 0], [1, 1]]", "needs 3 corners"),
        ("area", [1.0, 2.0, 3.0], "area must be"),
    ]:
        result = probe.set(name, value)
        assert not result.successful
        assert reason in result.reason
    assert probe.builds() == 1
    assert probe.set("cell_size", 0.25).successful
    probe.wait(lambda: probe.builds() == 2)


def test_its_own_dump_loads_and_starts_it_again(probe, site, tmp_path):
    def dump():
        names = probe.call(ListParameters, "list_parameters").result.names
        return {name: probe.get(name) for name in names}

    probe.start(scene=site, area="[0, 0, 9, 9]", **{"robot.footprint": f"'{FOOTPRINT}'"})
    values, file = dump(), tmp_path / "dump.yaml"
    assert None not in values.values()
    file.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
    loaded = [*parameter_dict_from_yaml_file(str(file), use_wildcard=True).values()]
    results = probe.call(SetParameters, "set_parameters", parameters=loaded).results
    assert [result.reason for result in results if not result.successful] == []

    probe.end()
    probe.start("--params-file", file)
    assert dump() == values


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"scene": "missing.yaml"}, "no such file"),
        ({"trackers": "[robot]"}, "only one agent, tracker or signal may be called 'robot'"),
    ],
)
def test_a_start_that_cannot_configure_ends_with_an_error(probe, parameters, cause):
    arguments = probe.ros_arguments({"autostart": True, **parameters})
    assert probe.spawn("-m", "intent_monitor", "node", *arguments).wait(START_TIMEOUT) == 2
    assert cause in probe.log
