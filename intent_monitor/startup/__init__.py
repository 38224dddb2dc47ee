"""Gets the kernels ready before the first pose."""
