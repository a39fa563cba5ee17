"""Where a UAV may fly: the fence, no-fly zones, ways round them, and the geometry of separation."""
