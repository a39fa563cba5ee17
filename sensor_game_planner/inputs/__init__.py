"""Reading what users write, and refusing it clearly."""
