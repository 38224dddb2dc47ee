"""The motion filter: position, velocity and noise from poses, for either model."""
