"""Scoring the monitor beside constant velocity: as the paper did, and on a user's site."""
