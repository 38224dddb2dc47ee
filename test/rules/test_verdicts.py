"""Verdicts on the past, beside those of Spot and RTAMT."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
import shapely
import spot

from intent_monitor import Monitor, MonitorError
from intent_monitor.world.regions import Region
from support.rules import is_broken, with_rules
from support.scenes import box, room, scene

REGIONS = [
    box("a", 2, 2, 6, 6),
    Region.circle("b", 6, 5, 2),
    Region.polygon("c", [(7, 1), (11, 1), (11, 7), (9, 3), (7, 7)]),
]
BASE = scene(room(12, 8, resolution=0.1), REGIONS, patterns=(), particles=16)
DT = 0.25


def holds(region, x, y):
    return region.core.distance(shapely.Point(x, y)) <= region.margin


def wander(rng, count, speeds=(0.0, 0.5, 1.5, 1.5)):
    """Rows of (t, x, y) along straight legs of whole seconds, each at one of `speeds`."""
    here, rows = np.array([rng.uniform(1, 11), rng.uniform(1, 7)]), []
    while len(rows) < count:
        way = np.array([rng.uniform(1, 11), rng.uniform(1, 7)]) - here
        speed, length = rng.choice(speeds), np.linalg.norm(way)
        for _ in range(4 * min(int(length / 1.5), 3)):
            here = here + way / length * speed * DT
            rows.append((DT * len(rows), *here))
    return rows[:count]


def random_formula(rng, depth=3):
    if not depth or rng.random() < 0.15:
        return rng.choice(["", "!", "!"]) + rng.choice("abcabcsz")
    left, right = random_formula(rng, depth - 1), random_formula(rng, depth - 1)
    if rng.random() < 0.35:
        return f"{rng.choice('GGGX')}({left})"
    return f"({left} {rng.choice('&||WWR')} {right})"


def first_bad_prefix(ltl, word):
    """The first letter after which Spot's monitor of the formula has no run, for some choice of
    the values that are None."""
    monitor = spot.translate(ltl, "monitor", "deterministic", "high")
    states, names = {monitor.get_init_state_number()}, monitor.get_dict()
    for n, letter in enumerate(word):
        options = [[f"!{k}", k] if v is None else ["!" * (not v) + k] for k, v in letter.items()]
        after = set()
        for state, literals in itertools.product(states, itertools.product(*options)):
            targets = {
                edge.dst
                for edge in monitor.out(state)
                if spot.contains(spot.bdd_to_formula(edge.cond, names), " & ".join(literals))
            }
            if not targets:
                return n
            after |= targets
        states = after
    return None


def test_formulas_are_broken_at_the_pose_that_spot_names():
    rng, rules = random.Random(0), []
    while len(rules) < 30:
        ltl = random_formula(rng)
        try:
            one = with_rules(BASE, f"name: r{len(rules)}, ltl: '{ltl}', signals: [s, z]")
            one.rules[0].prepare({region.name: region for region in REGIONS}, None)
        except MonitorError:
            continue
        rules += one.rules
    monitor, firsts = Monitor(replace(BASE, rules=tuple(rules))), []
    for agent in range(6):
        values, word, results = {"s": False, "z": True}, [], []
        for t, x, y in wander(rng, 40):
            if rng.random() < 0.2:
                values[rng.choice("sz")] = rng.choice([True, False, True, False, None])
            for name, value in values.items():
                monitor.signal(name, t, value)
            word.append({r.name: holds(r, x, y) for r in REGIONS} | values)
            results.append(monitor.update(f"agent {agent}", 100 * agent + t, x, y))
        for rule in rules:
            first = next((n for n, r in enumerate(results) if is_broken(r, rule.name)), None)
            assert first == first_bad_prefix(rule.ltl, word), rule.ltl
            firsts.append(first)
    assert firsts.count(None) > 20
    assert sum(bool(first) for first in firsts) > 20


def violated(formula, **signals):
    """For each sample, whether RTAMT finds the formula false there. Bounds count samples."""
    spec = pytest.importorskip("rtamt").StlDiscreteTimeOfflineSpecification()
    for name in signals:
        spec.declare_var(name, "float")
    spec.spec = formula
    spec.parse()
    data = {name: [float(value) for value in values] for name, values in signals.items()}
    times = list(range(len(data["inside"])))
    return [robustness < 0 for _, robustness in spec.evaluate({"time": times, **data})]


def verdicts(rule, rows, alarm=None):
    monitor, found = Monitor(with_rules(BASE, f"name: r, {rule}")), []
    for n, (t, x, y) in enumerate(rows):
        if alarm:
            monitor.signal("alarm", t, alarm[n])
        found.append(is_broken(monitor.update("robot", t, x, y), "r"))
    return found


def inside(rows):
    return [holds(REGIONS[0], x, y) for _, x, y in rows]


@pytest.mark.parametrize("seed", range(3))
def test_a_longest_stay_equals_rtamt(seed):
    rows = wander(random.Random(seed), 400)
    rows = rows[inside(rows).index(False) :]  # RTAMT knows nothing of the time before the first
    expected = violated("once[0:9](inside < 0.5)", inside=inside(rows))
    assert any(expected)
    assert verdicts("region: a, max_stay: 2", rows) == expected


@pytest.mark.parametrize("seed", range(3))
def test_a_deadline_equals_rtamt(seed):
    rng = random.Random(seed)
    rows, alarm = wander(rng, 420), []
    while len(alarm) < 400:
        length = rng.choice([1, 5, 20])
        alarm += [False] + [True] * length + [False] * (24 - length)
    alarm += [False] * 20
    formula = "rise(alarm > 0.5) implies eventually[0:12](inside > 0.5)"
    missed = np.flatnonzero(violated(formula, alarm=alarm, inside=inside(rows)))
    found = verdicts("after: alarm, reach: a, within: 3", rows, alarm)
    assert 0 < len(missed) < 16
    assert np.flatnonzero(np.diff(found, prepend=0) > 0).tolist() == (missed + 12).tolist()


@pytest.mark.parametrize("seed", range(3))
def test_a_speed_limit_equals_rtamt_once_the_filter_has_the_speed(seed):
    rows = wander(random.Random(seed), 400)
    moves = np.diff(np.array(rows)[:, 1:], axis=0, prepend=[rows[0][1:]]) / DT
    speed = np.linalg.norm(moves, axis=1)
    expected = violated("(inside > 0.5) implies (speed <= 1)", inside=inside(rows), speed=speed)
    found = np.array(verdicts("region: a, max_speed: 1", rows))
    changed = np.linalg.norm(np.diff(moves, axis=0, prepend=[[9, 9]]), axis=1) > 1e-6
    settled = ~(changed | np.roll(changed, 1) | np.roll(changed, 2))
    assert (found & settled).any()
    assert (found <= expected).all()
    assert (found == expected)[settled].all()
