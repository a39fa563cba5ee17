"""Readers of recorded logs."""
