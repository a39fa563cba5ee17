"""What a sensor reads from a place, and how that reading errs."""
