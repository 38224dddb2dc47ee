import math

import numpy as np
import pytest

from intent_monitor import MonitorError
from intent_monitor.files.recording import Choice, Pose
from intent_monitor.files.tracks import read_tracks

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
    poses = read(tmp_path, "t,agent,x,y,kind,yaw\n0,a,1,2,Person,90\n0,b,1,2,forklift,1\n")
    assert [(pose.kind, pose.yaw) for pose in poses] == [("person", None), (None, None)]
    assert "yaw_deg" in caplog.text
    assert "'forklift'" in caplog.text
    read(tmp_path, "1,0,odom,1,2,0,0,0,0,1\n")
    assert "in the frame 'odom'" in caplog.text
