"""The particle filter, and what it knows before any reading."""
