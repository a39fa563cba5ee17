"""Simulated vehicles, radios, targets and network."""
