"""One UAV's whole behaviour, as a state machine without I/O."""
