"""Speed and memory, each beside its baseline: `scripts/run python -m benchmarks`."""
