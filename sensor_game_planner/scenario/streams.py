"""Independent random streams from a scenario's one seed."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    """The uses of random numbers. A change in one leaves the others' numbers unchanged."""

    PRIOR = 1
    FILTER = 2
    GAME = 3
    RADIOS = 4
    TARGETS = 5
    NETWORK = 6
    PERSISTENT_ERRORS = 7
    COURSES = 8
    FORECAST = 9
    COVERAGE = 10
    ROUTES = 11


def generator(seed: int, stream: Stream, *keys: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, *keys)))


def game_seed(seed: int, step: int) -> int:
    return int(generator(seed, Stream.GAME, step).integers(2**53))
