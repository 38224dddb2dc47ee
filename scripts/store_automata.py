"""Have Spot translate the shapes that must work without it, and store their automata."""

import numpy as np

from intent_monitor.logic import through_spot
from intent_monitor.logic.translation import STORE, shape_of, stored_shapes

arrays = {}
for ltl in stored_shapes():
    automaton = through_spot.translate(ltl, trusted=True)
    arrays[f"flags {shape_of(ltl)}"] = np.array([automaton.safety, *automaton.accepting])
    arrays[f"edges {shape_of(ltl)}"] = np.array(automaton.edges, np.int16).T.copy()
np.savez_compressed(STORE, **arrays)
