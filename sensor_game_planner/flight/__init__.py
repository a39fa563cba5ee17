"""One UAV: its modes of flight, the air that it reserves and the routes that it follows. No I/O."""
