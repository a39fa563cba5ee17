"""One UAV's whole behaviour, free of I/O, and the messages between UAVs."""
