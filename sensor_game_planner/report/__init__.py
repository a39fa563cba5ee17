"""The output of a run: records, figures, maps and terminal lines."""
