"""Strategies for potential games. They know actions and utilities, never a sensor."""
