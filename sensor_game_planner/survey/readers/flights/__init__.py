"""Readers of where a vehicle was, from its autopilot, a GPS logger or a drone maker's tools."""
