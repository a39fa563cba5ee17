"""A UAV's readings and its teammates', fused into one belief per target."""
