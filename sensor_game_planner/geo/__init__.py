"""Latitude and longitude, map files and terrain."""
