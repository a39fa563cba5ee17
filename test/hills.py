"""Flights over the real terrain that comes with matplotlib, and a check of their clearance."""

import numpy as np
from maps import degrees, save_geotiff
from matplotlib import cbook
from scipy.interpolate import RegularGridInterpolator
from support import scenario

_DEM = np.load(cbook.get_sample_data('jacksboro_fault_dem.npz', asfileobj=False))
HEIGHTS, PIXEL, WEST, NORTH = (
    _DEM['elevation'],
    *(float(_DEM[key]) for key in ('dx', 'xmin', 'ymin')),
)
CENTRE, ALTITUDE, CLEARANCE = (36.62, -84.30), 500, 20
STARTS = [[-400, -400, 110], [-350, -400, 130], [-300, -400, 150]]
OUTLINE = [
    [-600, -500],
    [600, -500],
    [600, 500],
    [200, 500],
    [200, 100],
    [-100, 100],
    [-100, 500],
    [-600, 500],
]
ZONE = [[-50, -350], [150, -350], [150, -150], [-50, -150]]
_SURFACE = RegularGridInterpolator(
    (PIXEL * (0.5 + np.arange(HEIGHTS.shape[0])), PIXEL * (0.5 + np.arange(HEIGHTS.shape[1]))),
    HEIGHTS.astype(float),
)


def ground(places):
    latitudes, longitudes = np.moveaxis(degrees(places, CENTRE, ALTITUDE), -1, 0)
    return _SURFACE(np.stack([NORTH - latitudes, longitudes - WEST], axis=-1)) - ALTITUDE


def save_terrain(folder):
    return save_geotiff(folder / 'ground.tif', HEIGHTS, WEST, NORTH, PIXEL)


def hill_case(terrain, seed, steps=25):
    """The target lies on the ground whether or not the team is told of the terrain."""
    rng = np.random.default_rng(seed)
    while -100 < (target := rng.uniform([-600, -500], [600, 500]))[0] < 200 and target[1] > 100:
        pass
    return scenario(
        seed=seed,
        steps=steps,
        datum={'latitude': CENTRE[0], 'longitude': CENTRE[1], 'altitude': ALTITUDE},
        terrain=terrain,
        area={'polygon': OUTLINE},
        no_fly=[ZONE],
        uavs={'start': STARTS, 'step': 40, 'speed': 20, 'margin': 2, 'clearance': CLEARANCE},
        sensor={'sigma': 1},
        targets=[{'position': [*target, float(ground(target[None])[0])]}],
    )


def least_clearance(tracks):
    return (tracks[..., 2] - ground(tracks)).min()
