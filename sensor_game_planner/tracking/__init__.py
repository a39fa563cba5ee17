"""Range-only tracking: the sensor, the particle filter, moves and their information."""
