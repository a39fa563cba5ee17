"""One UAV: its flight modes, its airspace reservations and the routes that it follows. No I/O."""
