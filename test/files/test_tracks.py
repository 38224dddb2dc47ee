import numpy as np
import pytest

from intent_monitor import MonitorError
from intent_monitor.files.tracks import read_tracks

CLEAN = "t,agent,x,y\n0.0,Jörg,1.5,2.0\n0.5,Jörg,1.75,-2.25\n"


def read(folder, text, encoding="utf-8"):
    (folder / "track.csv").write_bytes(text.encode(encoding))
    return list(read_tracks(folder / "track.csv").events)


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
    ],
)
def test_tracks_as_people_save_them(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == [(0, "Jörg", 1.5, 2), (0.5, "Jörg", 1.75, -2.25)]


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
        ("t,x,x,y\n", "line 1: more than one column is named 'x'"),
        (CLEAN + "1,Jörg,one,2\n", "line 4: x must be a plain number, not 'one'"),
        (CLEAN + "1,Jörg,1,5,2,5\n", "line 4: 6 values, but the header has 4"),
        (CLEAN + "#N/A,Jörg,1,2\n", "line 4: the time must be"),
        (CLEAN + "1,Jörg,1", "line 4: 3 values"),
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
