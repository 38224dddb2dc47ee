"""Nobody is taken for an object, or left out, on a guess."""

import pytest

from intent_monitor.tracking.classes import Classes
from intent_monitor.world.locator import Measurement
from intent_monitor.world.profile import Profile
from support.drives import EPOCH, Replay, detections, thing, ticks
from support.trackers import FLEET, bag_message

UNKNOWN = ["Mensch", "人", "человек", "personne", "piéton", "Kind", "nurse", "Hardhat", "人 chair"]
COMPOUNDS = ["person_on_chair", "wheelchair_user", "chair_user", "forklift_driver", "MenschAufBox"]
OBJECTS = ["dining table", "potted_plant", "tvmonitor", "TrafficCone", "boxes", "pallet_3", "Bag"]
OBJECTS += ["baseball glove"]
OBJECTS += ["FRUIT_VEGETABLE", "hot dog", "teddy bear", "hazard", "traffic light", "cell phone"]


def kinds(topic, *frames):
    """Return the kinds in the last of some lists of detections."""
    for n, things in enumerate(frames):
        [crowd] = topic.send(detections(n / 10, things))
    return sorted(crowd.kinds)


@pytest.mark.parametrize("label", UNKNOWN + COMPOUNDS)
def test_a_class_that_is_not_known_to_be_a_thing_is_a_person(topic, label):
    assert kinds(topic, [thing(3, 3, label)]) == ["person"]


@pytest.mark.parametrize("label", OBJECTS)
def test_the_things_of_common_detectors_are_objects(label):
    assert Classes().kind(label) == "object"


@pytest.mark.parametrize("labels", [("Mensch", "chair"), ("chair", "人")])
def test_such_a_person_is_no_object_for_being_mistaken_for_one(topic, labels):
    assert kinds(topic, *([thing(3, 3, label)] for label in labels)) == ["person"]
    assert "=person" in topic.remarks


@pytest.mark.parametrize("label", ["Mensch", "0", ""])
@pytest.mark.parametrize("size", [(0.5, 0.5, 1.2), (0.0, 0.0, 0.0)])
def test_someone_on_a_chair_is_not_the_chair(topic, label, size):
    both = [thing(3, 3, "chair", size), thing(3.05, 3, label, size)]
    assert kinds(topic, both) == ["object", "person"]


def test_nor_are_they_a_chair_that_another_tracker_lists(new_topic):
    camera = new_topic("camera")
    lidar = new_topic("lidar", camera.intake)
    assert kinds(camera, [thing(3, 3, "chair")]) == ["object"]
    assert kinds(lidar, [thing(3.1, 3, "")]) == ["person"]


@pytest.mark.parametrize("label", ["Kiste", "7"])
def test_what_is_only_presumed_to_be_a_person_keeps_its_box(topic, label):
    [crowd] = topic.send(detections(0, [thing(3, 3, label, (1.0, 1.0, 1.0))]))
    assert crowd.bodies[0].radius == pytest.approx(0.5)


def test_a_track_files_unknown_class_is_no_object(tmp_path):
    rows = [f"{t},{n},{3 + n},3,{label}" for t in ticks(1) for n, label in enumerate(UNKNOWN)]
    (tmp_path / "a.csv").write_text("\n".join(["t,agent,x,y,class", *rows]), encoding="utf-8")
    assert set(Replay(tmp_path / "a.csv").kinds.values()) == {None}  # which counts as any kind


def test_a_person_whose_tag_falls_silent_is_seen_by_the_tracker(topic):
    topic.intake.named.names.add("ann")
    topic.intake.see("ann", Measurement(10, "map", (3, 3, 0), 10, t=10), Profile("person"))
    names = [topic.list(10 + t, {1: (3, 3)}).names for t in ticks(1.5)]
    assert (names[0], names[-1]) == ([], ["people/1"])


@pytest.mark.parametrize(("level", "faults"), [("", 1), ("L1", 0)])
def test_the_maps_level_is_not_guessed_among_several(new_topic, level, faults):
    topic, message = new_topic(level=level), bag_message(FLEET, EPOCH, {"a": (1, 1), "b": (2, 2)})
    message.robots[0].location.level_name = "L2"
    topic.send(message)
    found = topic.tracker.faults(EPOCH)
    assert [fault.blind and "`level`" in fault.detail for fault in found] == [True] * faults
