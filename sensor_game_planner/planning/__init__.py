"""Information-driven planning of moves and routes, for any sensor model."""
