"""What every layer stands on: errors, settings, thresholds, slots and kernels."""
