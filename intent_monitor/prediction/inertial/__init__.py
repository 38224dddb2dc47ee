"""The `inertial` model: the paper's intents, with time, speed and heading."""
