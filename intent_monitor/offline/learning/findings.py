"""What a memory shows of a site, and the scene that has it."""

import logging
from dataclasses import replace
from typing import NamedTuple

from intent_monitor.base.errors import TooLargeError
from intent_monitor.logic.formulas import Formula
from intent_monitor.offline.learning.missions import Mission, as_formulas, find_missions
from intent_monitor.offline.learning.places import Place, find_places
from intent_monitor.prediction.memory.visits import Landmark, itineraries, landmarks
from intent_monitor.scene.memory import SiteMemory
from intent_monitor.scene.tables import Tables, build_tables

_log = logging.getLogger(__name__)


class Findings(NamedTuple):
    """What was added to a scene."""

    places: list[Place]
    missions: dict[Mission, int]
    """How often each was run."""
    formulas: list[Formula]
    """One for each mission."""
    memory: SiteMemory
    tables: Tables
    """Of the scene with all of these."""


def study(given: Tables, memory: SiteMemory) -> Findings:
    """Return the places and missions in `memory` that the scene lacks, as many as fit in it."""
    scene, marks = given.scene, landmarks(memory)
    taken = {*scene.signals, *scene.agents, *(rule.name for rule in scene.rules)}
    places = find_places(memory, marks, given.regions, taken)
    while places:
        try:
            return _with(given, memory, marks, places)
        except TooLargeError as error:
            places = places[: len(places) * 2 // 3]
            _log.warning("keeping only the %d busiest places, since %s", len(places), error)
    return _with(given, memory, marks, [])


def _with(
    given: Tables, memory: SiteMemory, marks: list[Landmark], places: list[Place]
) -> Findings:
    scene = given.scene
    regions = (*scene.regions, *(place.region for place in places))
    goals = [region for region in regions if not region.restricted]
    visits = [[goals[visit.region].name for visit in way] for way in itineraries(marks, goals)]
    missions = find_missions(visits)
    written = {text for known in given.hypotheses for text in (known.name, known.ltl)}
    new = {
        mission: formula
        for mission, formula in zip(missions, as_formulas(missions), strict=True)
        if not {formula.name, formula.ltl} & written
    }
    intents = replace(scene.intents, formulas=(*scene.intents.formulas, *new.values()))
    tables = build_tables(replace(scene, regions=regions, intents=intents, memory=memory))
    return Findings(places, {m: missions[m] for m in new}, list(new.values()), memory, tables)
