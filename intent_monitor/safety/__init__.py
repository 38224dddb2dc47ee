"""What a robot may do now, by physics and by what is seen. Nothing here reads a forecast."""
