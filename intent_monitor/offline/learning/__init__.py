"""`intent-monitor learn`: from recordings to regions, missions and a memory."""
