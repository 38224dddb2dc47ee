def test_a_rotated_log_of_62a6c31_opens_whole(command, released, tmp_path):
    page = tmp_path / "report.html"
    status, out, _ = command("report", released / "events_62a6c31.jsonl", "--out", page)
    assert status == 0
    assert "7 events" in out
    assert "killed 1 time" in out
    assert "damaged" not in out
    assert "amr_1 entered the restricted region press" in page.read_text(encoding="utf-8")
