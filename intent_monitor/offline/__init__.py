"""Work on recordings: replay, report, evaluate and learn."""
