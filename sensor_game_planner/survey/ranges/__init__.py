"""Beacons from ranges."""
