"""The place: the map, its cells, its regions and its coordinate frames."""
