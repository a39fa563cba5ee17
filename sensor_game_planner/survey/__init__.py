"""Finding beacons from recorded ranges."""
