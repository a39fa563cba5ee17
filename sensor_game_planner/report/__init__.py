"""What a run leaves: records and figures."""
