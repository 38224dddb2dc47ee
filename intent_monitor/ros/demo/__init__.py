"""The nodes that run beside the monitor in the demo."""
