"""Live receivers: from the bytes on a wire to each target's readings, with no ROS."""
