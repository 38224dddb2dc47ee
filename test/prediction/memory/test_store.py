import numpy as np
import pytest

from intent_monitor.base.kernels import record
from intent_monitor.prediction.memory.continuation import (
    MAX_SHARE,
    BatchParticles,
    Recalled,
    continue_precedents,
)
from intent_monitor.prediction.memory.sampling import LONGEST_STAY, SAMPLER, record_poses
from intent_monitor.prediction.memory.search import Matches, search
from intent_monitor.prediction.memory.store import Store
from intent_monitor.prediction.memory.trust import TRIAL
from intent_monitor.prediction.model import Agents
from intent_monitor.scene.memory import PERIOD, SiteMemory
from intent_monitor.scene.signature import MapSignature
from intent_monitor.tracking.motion.state import MOTION
from support.memory import remembered
from support.scenes import along, resting, room

ALONE = Agents(np.zeros(1, np.int64), np.zeros(1, MOTION), np.zeros(1, np.int64), np.zeros(1))


def recorded(store, rows):
    """Add one agent's rows, and return its sampler."""
    samplers, zeros = np.zeros(1, SAMPLER), np.zeros(len(rows), np.int64)
    poses = np.array(list(map(tuple, rows)), record("t", "pose_x", "pose_y"))
    record_poses(store, samplers, zeros, zeros, poses)
    return samplers


def matched(store, rows):
    matches = Matches.blank(1, horizon=3.0)
    search(0, 1, store, recorded(store, rows), ALONE, matches)
    return matches


@pytest.mark.parametrize("rate", [0.7, 2.5, 27.0])
def test_samples_are_the_track_interpolated(rate):
    rows = along((1, 1), (9, 2), (4, 9), rate=rate, jitter=0.02, start=1.7e9)
    times = np.arange(rows[0, 0], rows[-1, 0] + 1e-3, PERIOD)
    plain = np.column_stack([np.interp(times, rows[:, 0], rows[:, k]) for k in (1, 2)])
    np.testing.assert_allclose(remembered([rows]).points, plain, atol=1e-4)


def test_a_stray_pose_is_left_out_and_a_jump_or_a_gap_begins_a_track():
    rows = along((5, 5), (15, 5))
    strays, jump = rows.copy(), rows.copy()
    strays[5::7, 1:], jump[50:, 2] = 0, 9
    np.testing.assert_allclose(remembered([strays]).points, remembered([rows]).points)
    assert len(remembered([jump]).lengths) == 2
    assert len(remembered([np.delete(rows, range(30, 70), axis=0)]).lengths) == 2


@pytest.mark.parametrize("silent", [False, True])
def test_a_long_stay_is_cut_short_and_keeps_its_track(silent):
    arriving = along((2, 2), (6, 2))
    stay = resting(arriving[-1], 600, rate=1)[599 * silent :]
    memory = remembered([np.vstack([arriving, stay, along((6, 2), (6, 6), start=604.1)])])
    assert memory.lengths * PERIOD == pytest.approx([8 + LONGEST_STAY], abs=1.5)


def test_a_full_store_drops_the_oldest_and_still_finds_precedents():
    store = Store.of(SiteMemory(), capacity=100)
    for y in (2, 2, 2, 8, 8, 8, 8):
        recorded(store, along((2, y), (12, y)))
    memory = store.snapshot(room(), MapSignature())
    assert memory.lengths.tolist() == [22, 26, 26, 26]
    assert (memory.points[:, 1] == 8).all()
    assert matched(store, along((2, 8), (6, 8))).precedents["distance"][0, 0] < 0.2
    assert matched(store, along((2, 2), (6, 2))).precedents["distance"][0, 0] > 30


def test_the_search_equals_a_plain_one():
    rng = np.random.default_rng(0)
    tracks = [along(*rng.uniform(-2, 2, (4, 2)), speed=rng.uniform(0.8, 1.2)) for _ in range(400)]
    store = Store.of(remembered(tracks))
    indexed = np.concatenate([b[:n] for b, n in zip(store.buckets, store.entries, strict=True)])
    past = store.samples[indexed]
    matches = matched(store, along((-2, -2), (0.1, 0.1)))
    now = matches.states[0]

    def gap(*names):
        return sum((past[name] - now[name]) ** 2 for name in names)

    speed = max(np.hypot(now["vx"], now["vy"]), np.hypot(now["mean_vx"], now["mean_vy"]))
    origin = gap("origin_x", "origin_y")
    plain = (
        gap("x", "y") / 0.8**2
        + (gap("vx", "vy") + gap("mean_vx", "mean_vy") / 2) / (0.025 + 0.3 * speed) ** 2
        + 4 * np.minimum(past["history"], now["history"]) * origin / (origin + 3**2)
        + 24 * gap("dwell") / (past["dwell"] + now["dwell"] + 2) ** 2
    )
    left = (np.bincount(store.samples["track"])[past["track"]] - 1 - past["age"]) * PERIOD
    plain += 4 * (1 - left / 4.8).clip(0)
    along_track = (now["x"] - past["x"]) * past["vx"] + (now["y"] - past["y"]) * past["vy"]
    usable = (past["next"] >= 0) & (along_track <= 0.5 * (past["vx"] ** 2 + past["vy"] ** 2 + 0.01))
    passes = [plain[usable & (past["track"] == n)].min() for n in set(past["track"][usable])]
    found = matches.precedents["distance"][0, :16]  # worse ones may lie beyond the cells searched
    np.testing.assert_allclose(found, np.sort(passes)[: len(found)], rtol=1e-4)


@pytest.mark.parametrize("passes", [1, 50])
def test_the_share_grows_with_the_evidence_and_follows_the_track(passes):
    whole = along((2, 3), (10, 3), (10, 10))
    store = Store.of(remembered([whole] * passes))
    matches = matched(store, whole[:61])
    particles = BatchParticles.of(
        np.zeros((1, 11, 2, 200), np.float32), whole[60:61, 1:].copy(), 4.0
    )
    recalled = Recalled(store.samples, matches, np.zeros(1, TRIAL))
    continue_precedents(0, 1, ALONE, recalled, particles)
    paths = particles.offsets[0].transpose(2, 0, 1)
    replaced = paths[paths.any(axis=(1, 2))]
    evidence = (1 / (1 + matches.precedents["distance"] / 2) ** 4).sum()
    assert len(replaced) == int(200 * MAX_SHARE * evidence / (evidence + 0.15))
    assert (len(replaced) > 150) == (passes > 1)
    assert abs(replaced - (whole[60:101:4, 1:] - whole[60, 1:])).max() < 0.05
