"""What a tracker's classes make of its objects."""

import re
from collections.abc import Iterable
from functools import lru_cache

from intent_monitor.base.errors import SceneError
from intent_monitor.world.profile import OBJECT, PERSON, ROBOT

IGNORED = "ignore"
_PEOPLE = """person people pedestrian ped human man men woman women child children kid adult worker
    operator staff visitor customer patient cyclist bicycle rider wheelchair leg body head face"""
_ROBOTS = "robot amr agv forklift vehicle car truck bus"
_NOTHING = """unknown unclassified unlabeled none class track cluster id object obstacle mobile base
    fleet"""
# What is worn, such as a helmet or a vest, is left out: a detector that lists one has seen someone.
_THINGS = """
    airplane aeroplane train boat motorcycle motorbike traffic light fire hydrant stop sign parking
    meter bench bird cat dog horse sheep cow elephant bear zebra giraffe backpack umbrella handbag
    tie suitcase frisbee ski snowboard sport ball kite baseball bat skateboard surfboard tennis
    racket bottle wine glass cup fork knife spoon bowl banana apple sandwich orange broccoli carrot
    hot pizza donut cake chair couch sofa potted plant pottedplant bed dining table diningtable
    toilet tv tvmonitor laptop mouse remote keyboard cell phone microwave oven toaster sink
    refrigerator book clock vase scissor teddy hair drier toothbrush
    animal bag electronic fruit vegetable hazard barrier cone bollard pole pillar column fence wall
    door window ladder lamp screen monitor desk stool cabinet shelf shelves rack furniture box
    carton crate tote bin trash barrel drum container package parcel pallet cart trolley dolly
    conveyor dock charger extinguisher
"""
_KINDS = {
    word: kind
    for kind, words in ((PERSON, _PEOPLE), (ROBOT, _ROBOTS), (OBJECT, _THINGS), ("", _NOTHING))
    for word in words.split()
}
"""The things are those of COCO, Pascal VOC, ZED and Autoware, and what stands in a warehouse."""
_PHRASES: dict[tuple[str, ...], str] = {("baseball", "glove"): OBJECT}


class Classes:
    """Takes `CLASS=KIND` rules, in which `*` stands for every class that has no rule.

    `default` is the kind of an object whose class is not known, or is a number.
    """

    def __init__(self, rules: Iterable[str] = (), default: str = PERSON) -> None:
        self.default, self._rules = default, dict[str, str]()
        for rule in filter(str.strip, rules):
            label, equals, kind = (part.strip().casefold() for part in rule.rpartition("="))
            if not equals or kind not in (PERSON, ROBOT, OBJECT, IGNORED):
                raise SceneError(
                    f"a class rule must be CLASS=person, robot, object or ignore, not {rule!r}"
                )
            self._rules[label] = kind

    def kind(self, label: str) -> str | None:
        """Return the kind of a class, `IGNORED`, or None if the class does not tell."""
        rules = self._rules
        if rules and (ruled := rules.get(label.casefold()) or (label and rules.get("*"))):
            return ruled
        kind = _by_name(label)
        return None if kind == OBJECT and self.default != PERSON else kind


def says_nothing(label: str) -> bool:
    """Whether a class is only a number, or a word such as `unknown`."""
    return all(_kind_of(word) == "" for word in _words(label))


@lru_cache(maxsize=256)
def _by_name(label: str) -> str | None:
    """One word makes a person, but one that is not known may mean a person too: `chair_user`."""
    words = _words(label)
    kinds = [_PHRASES.get(words) or _kind_of(word) for word in words]
    if PERSON in kinds:
        return PERSON
    if None in kinds:  # an English compound is what its last word says: `delivery_robot`
        return ROBOT if kinds == [None, ROBOT] and label.isascii() else None
    return next((kind for kind in (ROBOT, OBJECT) if kind in kinds), None)


def _words(label: str) -> tuple[str, ...]:
    """Return the runs of letters in any script, split where camel case begins a word."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", label)
    return tuple(re.findall(r"[^\W\d_]+", spaced.casefold()))


def _kind_of(word: str) -> str | None:
    forms = word, word.removesuffix("s"), word.removesuffix("es")
    return next((_KINDS[form] for form in forms if form in _KINDS), None)
