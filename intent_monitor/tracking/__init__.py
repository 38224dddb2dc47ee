"""Trackers: topics that list many agents, who come and go. Nothing here imports ROS."""
