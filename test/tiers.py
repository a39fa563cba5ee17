"""Cases that the usual run leaves out, to keep it short. `scripts/test -m thorough` runs them."""

import pytest


def thorough(*values, **options):
    return pytest.param(*values, marks=pytest.mark.thorough, **options)


def seeds(count, always):
    """The first `always` of these seeds are in every run, and the rest are thorough."""
    return [*range(always), *map(thorough, range(always, count))]
