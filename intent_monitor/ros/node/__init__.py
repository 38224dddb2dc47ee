"""The monitor's lifecycle node."""
