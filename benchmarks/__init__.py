"""Measurements of speed and quality. `scripts/benchmark NAME` runs one."""
