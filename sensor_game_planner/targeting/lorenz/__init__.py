"""The Lorenz-95 weather model, and an ensemble forecast of it."""
