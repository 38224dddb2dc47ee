"""The motion filter, on the faults that real poses have. Vectors are complex numbers."""

import numpy as np
import pytest

from intent_monitor.base.settings import Settings
from intent_monitor.base.slots import Slots
from intent_monitor.tracking.motion import kalman
from intent_monitor.tracking.motion.state import CORRECTED, FOLLOWED, JUMPED, POSE, STRAY
from intent_monitor.tracking.motion.tracks import Tracks

T = np.arange(100) / 10


def filtered(t, places, **more):
    """The MOTION record after each pose."""
    poses = np.full((len(t), len(POSE)), np.nan).view(POSE)[:, 0]
    for name, values in {"t": t, "x": places.real, "y": places.imag, **more}.items():
        poses[name] = values
    tracks, records = Tracks(Slots()), []
    for n in range(len(t)):
        tracks.update(np.array([0]), poses[n : n + 1], Settings())
        records.append(tracks.motion.data.copy())
    return np.concatenate(records)


def velocity(motion):
    return motion["vx"] + 1j * motion["vy"]


def noise(sd, count=100):
    return np.random.default_rng(0).normal(0, sd, (count, 2)) @ [1, 1j]


def test_a_filter_equals_the_matrix_equations():
    rng, f = np.random.default_rng(0), np.zeros(1, kalman.FILTER)[0]
    f.pp, f.vv = 0.01, 1.0
    state, covariance = np.zeros(2, complex), np.diag([f.pp, f.vv])
    for n, dt in enumerate(rng.uniform(0.02, 1, 20)):
        move, push = np.array([[1, dt], [0, 1]]), [[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]]
        state, covariance = move @ state, move @ covariance @ move.T + 0.1 * np.array(push)
        seen, row = complex(*rng.normal(size=2)), n % 2
        gain = covariance[row] / (covariance[row, row] + 0.002)
        state = state + gain * (seen - state[row])
        covariance = covariance - np.outer(gain, covariance[row])
        kalman.predict(f, dt, 0.1)
        if row:
            kalman.measure_velocity(f, seen, 0.002)
        else:
            kalman.measure_position(f, seen, 0.002, 1.0)
        assert [f.p, f.v] == pytest.approx(state)
        assert [f.pp, f.pv, f.pv, f.vv] == pytest.approx(covariance.ravel())


def test_a_blend_has_the_moments_of_the_mixture():
    pair = np.array([(1 + 2j, 1j, 1, 0.5, 2, 0), (3j, 2, 3, -1, 4, 0)], kalman.FILTER)
    means, weights = np.array([pair["p"], pair["v"]]), np.array([0.7, 0.3])
    within = np.array([[pair["pp"], pair["pv"]], [pair["pv"], pair["vv"]]]) @ weights
    between = np.cov(means, aweights=weights, bias=True).real / 2
    kalman.blend(f := pair[0], pair[1], 0.3)
    assert [f.p, f.v] == pytest.approx(means @ weights)
    assert [f.pp, f.pv, f.pv, f.vv] == pytest.approx((within + between).ravel())


@pytest.mark.parametrize("speed", [0.03, 0.5, 5])
@pytest.mark.parametrize("rate", [2.5, 10, 100])
def test_every_speed_is_motion(speed, rate):
    t = np.arange(8 * rate) / rate
    last = filtered(t, 1 + speed * t + noise(0.001, len(t)))[-1]
    assert velocity(last) == pytest.approx(speed, abs=0.005)
    assert last.moving > 0.8
    assert last.interval == pytest.approx(1 / rate)


def test_jitter_is_measured_and_is_no_motion():
    last = filtered(T, 1 + noise(0.03))[-1]
    assert last.jitter == pytest.approx(0.03, rel=0.3)
    assert last.moving < 0.2


def test_a_sudden_stop_shows_within_three_poses():
    assert abs(velocity(filtered(T, 1 + np.minimum(T, 5) + 0j)[53:])).max() < 0.15


def test_braking_shows_as_acceleration():
    last = filtered(T, 1 + 2 * T - 0.25 * np.maximum(T - 7, 0) ** 2 + 0j)[-1]
    assert (last.vx, last.ax) == pytest.approx((0.55, -0.5), abs=0.03)


@pytest.mark.parametrize("step", [0.05, 0.2])
def test_a_correction_moves_the_track_and_adds_no_velocity(step):
    motion = filtered(T, 1 + 0.5 * T + 1j * step * (T >= 5))
    assert motion["event"][50] == CORRECTED
    assert motion["y"][50] == pytest.approx(step, abs=0.005)
    assert motion["from_y"][50] == motion["pose_y"][50]
    assert abs(motion["vy"]).max() < 0.03


def test_stamps_that_come_in_bunches_keep_the_speed():
    taken = np.arange(120) / 4
    stamps = np.where(np.arange(120) % 7 == 3, taken + 0.24, taken)
    motion = filtered(stamps, 1 + 0.5 * taken + 0j)[30:]
    assert abs(velocity(motion) - 0.5).max() < 0.2
    assert set(motion["event"]) <= {FOLLOWED, CORRECTED}


def test_a_long_burst_after_a_stall_is_no_sprint():
    stamps = np.where((T > 5) & (T < 7), 6.9 + T / 100, T)
    motion = filtered(stamps, 1 + 0.5 * T + 0j)[10:]
    assert abs(velocity(motion)).max() < 0.7
    assert motion["interval"] == pytest.approx(0.1, abs=0.05)


def test_amcl_setting_off_after_a_silence_is_no_burst():
    t = np.concatenate([np.arange(6) * 0.8, 7 + np.arange(4) / 4])
    assert velocity(filtered(t, 1 + np.maximum(t - 6.75, 0) + 0j)[-1]) == pytest.approx(1, abs=0.1)


def test_a_source_that_speeds_up_is_no_burst():
    t = np.concatenate([np.arange(10), 9 + np.arange(1, 20) / 50])
    assert velocity(filtered(t, 1 + np.maximum(t - 9, 0) + 0j)[-1]) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(("stray", "run"), [(0, 1), (0, 4), (30 + 2j, 1)])
def test_strays_are_not_taken_for_the_position(stray, run):
    lost = np.arange(100) % 5 >= 5 - run
    lost[:4] = False
    motion = filtered(T, np.where(lost, stray, 2 + 5j + T))
    assert np.array_equal(motion["event"] == STRAY, lost)
    assert motion["pose_x"] + 1j * motion["pose_y"] == pytest.approx(2 + 5j + T, abs=0.01)


def test_an_agent_that_stays_at_the_origin_is_believed_after_a_second():
    motion = filtered(T, np.where(T < 5, 4 + 4j, 0))
    assert T[motion["event"] == JUMPED] == pytest.approx([6])


def test_the_pose_half_way_through_a_relocalisation_is_never_taken():
    motion = filtered(T, 1 + 0.5 * T + 1j * np.interp(T, [5, 5.2], [0, 1.5]))
    assert list(motion["event"][51:54]) == [STRAY, STRAY, JUMPED]
    assert set(motion["pose_y"].round(2)) == {0, 1.5}
    assert velocity(motion[5:]) == pytest.approx(0.5, abs=0.01)


def test_a_jump_after_a_silence_is_taken_at_once():
    assert filtered(np.array([0, 0.1, 0.2, 2]), np.array([1, 1, 1, 30 + 0j]))[-1].event == JUMPED


@pytest.mark.parametrize("backwards", [0, np.pi])
def test_a_yaw_shows_a_turn_sooner(backwards):
    course = 0.8 * np.maximum(T - 5, 0)
    places = np.cumsum(0.05 * np.exp(1j * (course - 0.04 * (T > 5)))) + noise(0.01)
    yaw = np.angle(np.exp(1j * (course + backwards)))
    aided, plain = filtered(T, places, yaw=yaw), filtered(T, places)
    ours, theirs = (
        abs(velocity(m) - 0.5 * np.exp(1j * course))[50:].mean() for m in (aided, plain)
    )
    assert ours < theirs / 3
    assert aided["yaw_rate"][55:] == pytest.approx(0.8, abs=0.05)
    assert aided["turn_rate"][65:] == pytest.approx(0.8, abs=0.1)


@pytest.mark.parametrize(
    "aid",
    [
        {"yaw": 0.0},
        {"yaw": 2 * T},
        {"yaw": noise(2).real},
        {"yaw": np.where(np.arange(100) % 3, 1.0, np.nan)},
        {"yaw": 0.0, "forward": 0.0, "left": 0.0, "yaw_rate": 0.0},
    ],
    ids=["constant", "spinning", "random", "intermittent", "empty twist"],
)
def test_a_yaw_or_twist_that_disagrees_does_no_harm(aid):
    places = 1 + 0.5 * np.minimum(T, 5) + 0.5j * np.maximum(T - 5, 0) + noise(0.005)
    truth = np.where(T <= 5, 0.5, 0.5j)
    aided, plain = (abs(velocity(filtered(T, places, **a)) - truth)[10:] for a in (aid, {}))
    assert aided.mean() < 1.25 * plain.mean()


def test_a_twist_shows_a_start_at_once():
    twist = {"forward": 0.5 * (T > 5), "left": 0.0, "yaw_rate": 0.0, "position_sd": 0.2}
    motion = filtered(T, 1 + 0.5j * np.maximum(T - 5, 0), yaw=np.pi / 2, **twist)
    assert velocity(motion[51]) == pytest.approx(0.5j, abs=0.03)
    assert motion[51].pose_sd == 0.2


@pytest.mark.parametrize("told", [0.25, 0.5, 0.7])
def test_a_bridge_that_repeats_each_position_keeps_the_speed_and_still_shows_a_halt(told):
    motion = filtered(T, 1 + 0.8 * (np.minimum(T, 7) // told * told) + 0j)
    assert velocity(motion[35:70]) == pytest.approx(0.8, abs=0.25)
    assert abs(velocity(motion[95:])).max() < 0.1
    assert motion[-1].pose_x == pytest.approx(1 + 0.8 * (7 // told * told))


@pytest.mark.parametrize("stated", [np.nan, 0.3])
def test_a_tags_noise_is_learnt_and_is_no_speed(stated):
    motion = filtered(T, 1 + T + noise(0.3), position_sd=stated)[30:]
    assert motion["noise"] == pytest.approx(0.45, rel=0.4)
    assert abs(velocity(motion) - 1).mean() < 0.3
    assert abs(motion["pose_x"] + 1j * motion["pose_y"] - 1 - T[30:]).mean() < 0.25


def test_a_smooth_source_is_not_noisy_whatever_it_states_or_corrects():
    places = 1 + T + 0.3j * (T // 2) + noise(0.01)
    assert not filtered(T, places, position_sd=0.5)["noise"].any()
