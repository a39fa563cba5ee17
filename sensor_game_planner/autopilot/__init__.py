"""The MAVLink conversation with an autopilot, without I/O. It needs the `mavlink` extra."""
