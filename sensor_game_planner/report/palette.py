"""Colours shared by the figures and RViz."""

# Okabe and Ito's, which stay apart for colour-blind readers, then two more.
COLOURS = ('#0072b2', '#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#8c564b', '#9467bd')
TRUTH = '#d62728'
NO_FLY = '#f4cccc'
HIGH_GROUND = '#8c510a'
TERRAIN = '#f7f9f2', '#d3c4a0'  # the lowest and the highest
PRIOR = '#7a9a3a'
SEARCHED = '#7fc9a5'
PROBABILITY = '#5e3c99'
BELIEF = '#555555'


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]
