"""Moves, their information, and the game of choosing them. It knows no kind of sensor."""
