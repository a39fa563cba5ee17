"""Geofence and no-fly zones, paths round them, and separation between UAVs."""
