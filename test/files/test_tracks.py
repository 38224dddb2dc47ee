import math

import numpy as np
import pytest

from intent_monitor import MonitorError
from intent_monitor.files.recording import Choice, Pose
from intent_monitor.files.tracks import read_tracks
from intent_monitor.world.profile import Profile

CLEAN = "t,agent,x,y\n0.0,Jörg,1.5,2.0\n0.5,Jörg,1.75,-2.25\n"
POSES = [Pose(0, "Jörg", 1.5, 2), Pose(0.5, "Jörg", 1.75, -2.25)]


def read(folder, text, saved_as="utf-8", **choice):
    (folder / "track.csv").write_bytes(text.encode(saved_as))
    return list(read_tracks(folder / "track.csv", Choice(**choice)).events)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Tracks, hall 2\n\n" + CLEAN.replace("\n", "\n,,,\n\n"),
        CLEAN.replace("t,agent,x,y", "Time [s], ID ,X (m),Y (m)"),
        'y,note,stamp,x,id\n"-2,25",,"0,5","1,75",Jörg\n2,"a, b",0,"1,5",Jörg',
        "time_ms,agent,x_mm,y_mm\n0,Jörg,1500,2000\n500,Jörg,1750,-2250\n",
        CLEAN + "t,agent,x,y\n1.0,Jörg,NaN,\n",
        "t,agent,x,y\n[ms],,[mm],[cm]\n0,Jörg,1500,200\n500,Jörg,1750,-225\n",
        "# t agent x y\n# ms - mm cm\n# a b c d\n0 Jörg 1500 200\n500 Jörg 1750 -225\n",
        "# t agent x y\n0 Jörg\t1.5  2\n 0.5\tJörg 1.75 -2.25 \n",
        "# Run 2 of 3, with t x y\n# format: t [s] agent x [m] y [m]\n" + CLEAN[12:],
        "#,t,agent,x,y\n1,0,Jörg,1.5,2\n2,0.5,Jörg,1.75,-2.25\n",
        "id,t,name,x,y\n1,0,Jörg,1.5,2\n2,0.5,Jörg,1.75,-2.25\n3,0.5,Jörg,1.75,-2.25\n",
    ],
)
def test_tracks_as_people_save_them(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == POSES


@pytest.mark.parametrize(
    ("times", "first"),
    [
        (("2026-01-01T00:00:00Z", "2026-01-01 01:00:00.5+01:00"), 1767225600),
        (("1767225600000000000", "1767225600500000000"), 1767225600),
        (("1767225600000000", "1767225600500000"), 1767225600),
        (("1767225600000", "1767225600500"), 1767225600),
        (("924000000000", "924500000000"), 924),
    ],
)
def test_times_without_an_agent_column(tmp_path, times, first):
    poses = read(tmp_path, "time,x,y\n" + "".join(f"{t},1,2\n" for t in times))
    np.testing.assert_allclose([pose.t for pose in poses], [first, first + 0.5], rtol=0, atol=1e-6)
    assert poses[0].agent == "robot"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        ("a,b,c\n1,2,3\n", "no header"),
        ("t,x,y\n", "no poses"),
        ("t,x,y\n46053.333333,1,2\n46053.333345,1,2\n", "spreadsheet's days"),
        ("0,0,map,1,2,0,0,0,0,1\n" * 3, "every time is 0"),
        ("t,x,x,y\n", "line 1: more than one column is named 'x'"),
        (CLEAN + "1,Jörg,one,2\n", "line 4: x must be a plain number, not 'one'"),
        (CLEAN + "1,Jörg,1,5,2,5\n", "line 4: 6 values, but the header has 4"),
        (CLEAN + "about 1,Jörg,1,2\n", "line 4: the time must be"),
        ("t,x,y\ns,ft,ft\n0,1,2\n", "line 2: the unit 'ft'"),
        ("0 1 2\n1 2 3\n", "--columns t=1"),
        ("780 1 8.4 0 3.5 1.6 0 0.1\n", "--columns t=1"),
        ("1,0,map,1,0,0,0,0,0.5\n", "--columns t=1"),
        ("__time,/a/pose/position/x,/b/pose/position/x\n", "several positions"),
        ("1,0,map,odom,1,2,0,0,0,0,1\n1,0,odom,base,1,2,0,0,0,0,1\n", "frames map, odom"),
        (CLEAN + "1,Jörg,1\n", "line 4: 3 values"),
        ("t;x;y\n0,5;1.234;2\n", "line 2: .*one decimal mark"),
        ("t,x,y\n01/02/2026 10:00,1,2\n", "line 2: .*ISO date"),
        ("t,x,y\n0,1,2\n400,1,2\n800,1,2\n", "time_ms"),
        ("t,x,y\n" + "1" * 70000, "line 2: .*limit"),
        ("PK\3\4\0\0\1\2\0\0\0\7", "binary"),
    ],
    ids=lambda value: ascii(value[-20:]),
)
def test_what_is_ambiguous_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(MonitorError, match=rf"track\.csv.*{message}"):
        read(tmp_path, text)


TURN = f"0,0,{math.sin(0.25)},{math.cos(0.25)}"
ZEROS = ",0.0" * 36
ROS1 = "%time,field.header.seq,field.header.stamp,field.header.frame_id"


def paths(prefix, position, rotation, dot="."):
    fields = [f"{position}{dot}{k}" for k in "xyz"] + [f"{rotation}{dot}{k}" for k in "xyzw"]
    return ",".join(prefix + field for field in fields)


EXPORTS = {
    "rostopic Odometry": (
        f"{ROS1},field.child_frame_id,{paths('field.pose.pose.', 'position', 'orientation')},"
        "field.twist.twist.linear.x,field.twist.twist.linear.y",
        "1900000000000000000,7,{ns},map,base_link,{x},2,0,{q},9,9",
    ),
    "rostopic TransformStamped": (
        f"{ROS1},field.child_frame_id,{paths('field.transform.', 'translation', 'rotation')}",
        "1,7,{ns},/map,base_link,{x},2,0,{q}",
    ),
    "rostopic without stamps": (
        f"{ROS1},{paths('field.pose.', 'position', 'orientation')}",
        "{ns},7,0,,{x},2,0,{q}",
    ),
    "rostopic Pose2D": ("%time,field.x,field.y,field.theta", "{ns},{x},2,0.5"),
    "ros2 PoseStamped": ("", "{s},{n},,{x},2,0,{q}"),
    "ros2 with covariance": ("", "{s},{n},map,{x},2,0,{q}" + ZEROS),
    "ros2 Odometry": ("", "{s},{n},map,base_link,{x},2,0,{q}" + ZEROS + ",0" * 6 + ZEROS),
    "ros2 TransformStamped": ("", "{s},{n},map,base_link,{x},2,0,{q}"),
    "PlotJuggler": (
        "__time,/imu/orientation/z,/imu/orientation/w,/odom/header/stamp/nanosec,"
        f"/odom/header/stamp/sec,{paths('/odom/pose/pose/', 'position', 'orientation', '/')}",
        "5.0,0,1,,,,,,,,,\n6.0,,,{n},{s},{x},2,0,{q}",
    ),
    "bagpy": (
        f"Time,header.stamp.secs,header.stamp.nsecs,{paths('pose.', 'position', 'orientation')}",
        "5.0,{s},{n},{x},2,0,{q}",
    ),
    "TUM": ("# file: 'a.bag'", "{t} {x} 2 0 " + TURN.replace(",", " ")),
    "EuRoC": (
        "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], "
        "q_RS_z [], v_RS_R_x [m s^-1]",
        "{ns},{x},2,0," + f"{math.cos(0.25)},0,0,{math.sin(0.25)},9",
    ),
    "degrees": ("t,x,y,yaw [°]", "{t},{x},2," + str(math.degrees(0.5))),
}


@pytest.mark.parametrize("tool", EXPORTS)
def test_the_exports_of_common_tools(tmp_path, tool, caplog):
    header, row = EXPORTS[tool]
    rows = [
        row.format(t=1.7e9 + k / 4, ns=17 * 10**17 + n, s=17 * 10**8, n=n, x=1 + k, q=TURN)
        for k, n in enumerate(range(0, 10**9, 250_000_000))
    ]
    poses = read(tmp_path, "\n".join([header, *rows, ""]))
    assert {pose.agent for pose in poses} == {"robot"}
    expected = [(1.7e9 + k / 4, 1 + k, 2, 0.5) for k in range(4)]
    np.testing.assert_allclose([(p.t, p.x, p.y, p.yaw) for p in poses], expected, 0, 1e-6)
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Zeit [ms];Wer;Ost;Nord\n0;Jörg;1,5;2\n500;Jörg;1,75;-2,25", "t=zeit ms,id=Wer,x=Ost,y=4"),
        ("0 7 Jörg 150 2\n0.5 8 Jörg 175 -2.25", "t,_,agent,x_cm,y"),
        ("a,b,c,d\n0,Jörg,1.5,2\n0.5,Jörg,1.75,-2.25", "t=1,agent=2,x=3,y=4"),
        (
            "t,name,/a/position/x,/a/position/y,/b/position/x,/b/position/y\n"
            "0,Jörg,9,9,1.5,2\n0.5,Jörg,9,9,1.75,-2.25",
            "x=/b/position/x",
        ),
    ],
)
def test_columns_that_the_user_names(tmp_path, text, columns):
    assert read(tmp_path, text, columns=columns) == POSES


def test_an_encoding_that_the_user_names(tmp_path):
    text = CLEAN.replace("Jörg", "Łucja")
    assert read(tmp_path, text, "cp1250", encoding="cp1250")[0].agent == "Łucja"
    for encoding, message in (("utf-8", "not utf-8 text"), ("klingon", "is unknown")):
        with pytest.raises(MonitorError, match=message):
            read(tmp_path, text, "cp1250", encoding=encoding)


def test_skipped_rows_are_counted_by_cause(tmp_path, caplog):
    rows = ",Jörg,1,2\nA message was lost!!!\n1,Jörg,,\n0.5,Jörg,0,0\n2,Jörg,1"
    (tmp_path / "a.csv").write_text(CLEAN + rows, encoding="utf-8")
    recording = read_tracks(tmp_path / "a.csv")
    assert list(recording.events) == POSES
    assert list(recording.lost.values()) == [1, 1, 1, 1]
    assert "skipped line 4, as the row has no time" in caplog.text


def test_a_stamp_of_zero_among_dates_is_no_time(tmp_path):
    poses = read(tmp_path, "t,x,y\n1700000000,1,2\n0,1,2\n1700000001,1,2\n")
    assert [pose.t for pose in poses] == [1700000000, 1700000001]


def test_lines_above_rows_without_a_header_are_not_dropped_in_silence(tmp_path, caplog):
    text = "WARNING: topic [/pose] is not published yet\n1,0,map,nan,2,0,0,0,0,1\n"
    assert read(tmp_path, text + "2,0,map,1,2,0,0,0,0,1\n") == [Pose(2, "robot", 1, 2, 0)]
    assert "line 1, as it holds no numbers" in caplog.text
    assert "line 2, as the row has no position" in caplog.text


def test_kinds_and_doubtful_columns(tmp_path, caplog):
    poses = read(tmp_path, "t,agent,x,y,kind,yaw\n0,a,1,2,Person,90\n0,b,1,2,tugger,1\n")
    assert [(pose.kind, pose.yaw) for pose in poses] == [("person", None), (None, 1.0)]
    assert "yaw_deg" in caplog.text
    assert "'tugger'" in caplog.text
    read(tmp_path, "1,0,odom,1,2,0,0,0,0,1\n")
    assert "in the frame 'odom'" in caplog.text


def walkers(label, ids=("A", "B"), extra=""):
    rows = [
        f"{k / 10 + n / 20},{name},{4 + 9 * n + k / 10},5,{k // 8}{extra}"
        for k in range(20)
        for n, name in enumerate(ids)
    ]
    return "\n".join([f"t,{label},x,y,state{',more' * bool(extra)}", *rows])


@pytest.mark.parametrize("label", ["tag_id", "Fahrzeug", "mac"])
@pytest.mark.parametrize("ids", [("A", "B"), ("7", "12", "13"), ("1.0", "2.0")])
def test_agents_are_found_in_a_column_of_any_name(tmp_path, label, ids):
    (tmp_path / "a.csv").write_text(walkers(label, ids, extra=",ok"))
    recording = read_tracks(tmp_path / "a.csv")
    assert {pose.agent for pose in recording.events} == set(ids)
    assert repr(label) in recording.assumed[0]


def test_one_agent_is_not_split_by_a_state_a_zone_or_a_counter(tmp_path):
    rows = [f"{k / 10},{k / 10},5,{k // 10},{'ab'[k % 2]},{k}" for k in range(60)]
    poses = read(tmp_path, "\n".join(["t,x,y,zone_id,anchor_id,seq_no", *rows]))
    assert {pose.agent for pose in poses} == {"robot"}
    assert {pose.agent for pose in read(tmp_path, walkers("tag"), columns="agent=")} == {"robot"}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("pos_x,pos_y,pos_z,x,y,z,w", f"3,2,0,{TURN}"),
        ("x,y,z,x,y,z,w", f"3,2,0,{TURN}"),
        ("x,y,z,x.1,y.1,z.1,w", f"3,2,0,{TURN}"),
        ("w,x,y,z,tx,ty", f"{math.cos(0.25)},0,0,{math.sin(0.25)},3,2"),
        ("z,pos_y,w,pos_x,y,x", f"{math.sin(0.25)},2,{math.cos(0.25)},3,0,0"),
        ("x,y,z,w,yaw", "3,2,0,0.4,0.5"),
    ],
)
def test_a_quaternion_is_never_the_position(tmp_path, header, row):
    [pose] = read(tmp_path, f"t,{header}\n1,{row}\n")
    assert (pose.x, pose.y, pose.yaw) == pytest.approx((3, 2, 0.5))
    with pytest.raises(MonitorError, match="--columns"):
        read(tmp_path, f"t,east,north,x,y,z,w\n1,3,2,{TURN}\n")


@pytest.mark.parametrize(
    ("rotation", "axes", "turned"),
    [
        ("Quaternion", "XYZW", f"0,{math.sin(1)},0,{math.cos(1)}"),
        ("XYZ", "XYZ", f"180,{180 - math.degrees(2)},180"),
    ],
)
def test_motives_export_has_y_up_and_a_body_after_another(tmp_path, rotation, axes, turned):
    quantities = ["Rotation"] * len(axes) + ["Position"] * 3 + ["Mean Marker Error"]
    width = len(quantities)
    header = [
        ["", "Type", *["Rigid Body"] * 2 * width, *["Marker"] * 3],
        ["", "Name", *["amr"] * width, *["cart"] * width, *["amr:1"] * 3],
        ["", "ID", *["1"] * width, *["2"] * width, *["F3"] * 3],
        ["", "", *quantities * 2, *["Position"] * 3],
        ["Frame", "Time (Seconds)", *[*axes, *"XYZ", ""] * 2, *"XYZ"],
    ]
    lines = ["sep=,", f"Format Version,1.23,Rotation Type,{rotation},Length Units,Centimeters", ""]
    lines += map(",".join, header)
    lines += [f"0,0.0,{turned},600,25,-500,0.1,{turned},100,25,200,0.1,9,9,9"]
    lines += [f"1,0.5,{turned},650,25,-500,0.1{',' * width},9,9,9"]
    poses = read(tmp_path, "\n".join(lines) + "\n")
    assert [pose[:4] for pose in poses] == [
        (0, "amr", 6, 5),
        (0, "cart", 1, -2),
        (0.5, "amr", 6.5, 5),
    ]
    assert [pose.yaw for pose in poses] == pytest.approx([2, 2, 2])


def test_a_file_with_another_axis_up_is_doubted(tmp_path):
    (tmp_path / "a.csv").write_text("t,x,y,z\n0,1,0.2,1\n1,2,0.2,3\n")
    assert "another axis points up" in read_tracks(tmp_path / "a.csv").doubts[0]
    assert not read_tracks(tmp_path / "a.csv", Choice(columns="y=z")).doubts


def test_frame_numbers_need_their_rate(tmp_path):
    text = "Frame,id,x,y\n600,1,4,5\n601,1,4.1,5\n"
    with pytest.raises(MonitorError, match="--frame-rate"):
        read(tmp_path, text)
    assert [pose.t for pose in read(tmp_path, text, frame_rate=25)] == [24, 24.04]
    assert read(tmp_path, "50 1 4 5\n", columns="t,agent,x,y", frame_rate=25)[0].t == 2
    assert read(tmp_path, "frame,t,x,y\n7,0.5,1,2\n")[0].t == 0.5
    for rate, message in ((25, "it has times"), (0, "above 0"), (math.nan, "above 0")):
        with pytest.raises(MonitorError, match=message):
            read(tmp_path, CLEAN, frame_rate=rate)


def test_the_tracker_kind_is_for_those_that_have_no_other(tmp_path):
    text = "t,agent,kind,x,y\n0,a,,1,2\n0,amr,,1,2\n0,b,robot,1,2\n0,c,chair,1,2\n1,b,,1,2\n"
    poses = read(tmp_path, text, tracker_kind="person", agents={"amr": Profile("robot")})
    assert [pose.kind for pose in poses] == ["person", None, "robot", None, None]


def test_a_yaw_that_is_no_number_is_named(tmp_path, caplog):
    poses = read(tmp_path, "t,x,y,yaw\n0,1,2,north\n1,1,2,nan\n2,1,2,\n3,1,2,0.5\n")
    assert [pose.yaw for pose in poses] == [None, None, None, 0.5]
    assert "the yaw of 2 rows" in caplog.text


def test_one_floor_is_read_and_named(tmp_path):
    text = "t,agent,x,y,mapId\n0,a,1,2,L1\n0,b,1,2,L2\n1,b,1,2,L2\n"
    assert [pose.agent for pose in read(tmp_path, text, level="L1")] == ["a"]
    assert "floor 'L2', so 1 rows on L1" in read_tracks(tmp_path / "track.csv").assumed[0]
    with pytest.raises(MonitorError, match="no row is on the level 'L3'"):
        read(tmp_path, text, level="L3")
    assert len(read(tmp_path, "t,x,y,level\n0,1,2,98\n1,1,2,97\n")) == 2


@pytest.mark.parametrize(("step", "yaw"), [((1, 0), 0), ((0, 1), None), ((-1, 0), None)])
def test_a_yaw_of_zero_counts_only_if_the_agent_goes_that_way(tmp_path, step, yaw):
    rows = "".join(f"{k},{k * step[0]},{k * step[1]},0\n" for k in range(3))
    assert {pose.yaw for pose in read(tmp_path, "t,x,y,yaw\n" + rows)} == {yaw}


def test_a_clock_that_steps_back_is_told_from_rows_out_of_order(tmp_path):
    def drive(times, xs):
        rows = "".join(f"{t},{x},5\n" for t, x in zip(times, xs, strict=True))
        return [(pose.t, pose.x) for pose in read(tmp_path, "t,x,y\n" + rows)]

    straight = [(k, k) for k in range(6)]
    assert drive([0, 1, 2, 3, 1, 2], range(6)) == straight
    for order in ([3, 4, 5, 0, 1, 2], [0, 1, 2, 3, 1, 2, 3, 4, 5], [0, 2, 3, 4, 1, 5]):
        assert drive(order, order) == straight
    assert drive([100, 101, 102, 0, 1, 2], range(6)) == [(100 + k, k) for k in range(6)]
    assert drive([2e9, 2e9 + 1, 0, 2e9 + 3], range(4)) == [(2e9 + k, k) for k in (0, 1, 3)]
    assert drive([7, 8, 9, 0, 1], [1, 2, 1, 0, 1]) == [(0, 0), (1, 1), (7, 1), (8, 2), (9, 1)]


@pytest.mark.parametrize(
    ("labels", "cells", "names"),
    [
        ("name,serial", lambda n, k: f"forklift,{100 + n}", ["100", "101", "102"]),
        ("id,name", lambda n, k: f"7,{'abc'[n]}", ["a", "b", "c"]),
        ("fleet,id", lambda n, k: f"{'AAB'[n]},{n % 2}", ["A/0", "A/1", "B/0"]),
        ("battery,beacon", lambda n, k: f"{90 - 9 * n - k // 5},{'abc'[n]}", ["a", "b", "c"]),
        ("id,state,zone_id", lambda n, k: f"{n},{k % 2},{k // 5}", ["0", "1", "2"]),
    ],
)
def test_a_name_that_several_agents_share_is_not_one_agent(tmp_path, labels, cells, names):
    rows = [f"{k},{k / 10},{3 * n},{cells(n, k)}" for k in range(20) for n in range(3)]
    poses = read(tmp_path, "\n".join([f"t,x,y,{labels}", *rows]) + "\n")
    assert len(poses) == 60
    assert {(pose.agent, pose.y) for pose in poses} == set(zip(names, (0, 3, 6), strict=True))


def test_a_column_of_classes_gives_the_kinds(tmp_path):
    poses = read(tmp_path, "t,id,Class,x,y\n0,a,Forklift,1,2\n0,b,pedestrian,5,2\n")
    assert [pose.kind for pose in poses] == ["robot", "person"]


def test_a_spreadsheets_dates_and_errors(tmp_path, caplog):
    poses = read(tmp_path, "t,x,y\n1970/01/02 00:00:01,1,2\n1970/01/02 00:00:02,#DIV/0!,2\n")
    assert [pose.t for pose in poses] == [86401]
    assert "skipped line 3, as the row has no position" in caplog.text


def test_each_agent_keeps_its_heading_whatever_the_yaws_of_the_others(tmp_path):
    def circling(t):
        return 3 * math.sin(t), -3 * math.cos(t)

    agents = {
        "plain": lambda t: (*circling(t), math.remainder(t, math.tau)),
        "parked": lambda _: (9, 9, 1.5),
        "unwrapped": lambda t: (*circling(t), t),
        "degrees": lambda t: (*circling(t), math.degrees(t) % 360),
        "few_degrees": lambda t: (t * math.cos(0.05), t * math.sin(0.05), math.degrees(0.05)),
        "unclear": lambda _: (5, 5, 90),
    }
    times = np.arange(0, 12, 0.05)
    rows = [",".join(map(str, (t, name, *at(t)))) for t in times for name, at in agents.items()]
    poses = read(tmp_path, "\n".join(["t,agent,x,y,yaw", *rows]))
    yaws = {name: [pose.yaw for pose in poses if pose.agent == name] for name in agents}
    assert set(yaws.pop("unclear")) == {None}
    for name, found in yaws.items():
        truth = {"parked": 1.5, "few_degrees": 0.05}.get(name, times)
        np.testing.assert_allclose(np.cos(np.array(found, float) - truth), 1, err_msg=name)


def test_a_kind_in_full_width_letters_counts(tmp_path):
    wide = "".join(chr(ord(letter) + 0xFEE0) for letter in "person")
    assert read(tmp_path, f"t,x,y,kind\n0,1,2,{wide}\n")[0].kind == "person"
