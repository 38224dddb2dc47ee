"""The `intent-monitor` command."""
