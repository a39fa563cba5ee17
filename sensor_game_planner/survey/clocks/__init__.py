"""Joining readings to poses that another clock stamped."""
