"""Users' text files, in the encodings that they are saved in."""

import pytest

from intent_monitor.files.text import LEGACY, open_text

WESTERN = ["plain", "Büro", "ÉTÉ", "µ", "°", "€", "“x”", "\x1b[31mred"]
OTHERS = ["Робот-Л", "倉庫", "Łódź", "🤖"]
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
TEXTS = ["t,agent,x,y\n0,{},1,2\n", "# {}\nmap: m.yaml\n", "t;x;y\n" + "1;2;3\n" * 40_000 + "{}\n"]


@pytest.mark.parametrize("encoding", [*UNICODE, LEGACY])
def test_each_encoding_gives_the_same_text(tmp_path, encoding):
    path = tmp_path / "file"
    for name in WESTERN if encoding == LEGACY else WESTERN + OTHERS:
        for text in (text.format(name) for text in TEXTS):
            path.write_bytes(text.encode(encoding))
            with open_text(path, 2**20) as file:
                is_same = file.read() == text
            assert is_same, f"{name} was read as {file.encoding}"
            assert (file.encoding == LEGACY) == (encoding == LEGACY and not name.isascii())


@pytest.mark.parametrize("end", [b"\xc3", bytes(4096), bytes(4096) + b"\n1,b,1,2\n", b"\x1a"])
def test_a_damaged_end_does_not_garble_what_is_before_it(tmp_path, end):
    (path := tmp_path / "file").write_bytes("t,agent,x,y\n0,Müller,1,2\n".encode() + end)
    with open_text(path, 2**20) as file:
        assert "Müller" in file.read()
