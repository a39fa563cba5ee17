"""The settings of a flight, a file per section."""
