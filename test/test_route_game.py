"""The route game's sums, against closed forms and brute force."""

import numpy as np
import pytest

from sensor_game_planner import RangeSensor
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.geo.surface import STEEPEST_SLOPE, followed_surface
from sensor_game_planner.geo.terrain import Terrain
from sensor_game_planner.planning.localisation_task import Localisation
from sensor_game_planner.planning.peaks import peak_and_rivals
from sensor_game_planner.planning.route_game import RouteGame, RoutePotential
from sensor_game_planner.planning.route_tasks import Paths, Timeline
from sensor_game_planner.planning.route_timing import Motion, places_along, sample_times
from sensor_game_planner.planning.search_task import Search

TIMELINE = Timeline(*sample_times(60), 10, None)
STILL = np.zeros(len(TIMELINE.times))


def cloud_of(places):
    return Cloud(np.pad(places, ((0, 0), (0, 1))), np.full(len(places), 1 / len(places)))


def paths_of(sensor, routes, start=0j, z=30):
    places = places_along(
        list(map(np.array, routes)), Motion(start, 0j, 10, np.inf), TIMELINE.times
    )
    return Paths(sensor, np.stack([places.real, places.imag, z + 0 * places.real], axis=2), z)


def test_a_straight_pass_hears_the_share_that_its_swath_covers():
    ground = np.stack(np.meshgrid(np.arange(102, 500, 5), np.arange(-199, 200, 2)), -1).reshape(
        -1, 2
    )
    search = Search(cloud_of(ground), 1, TIMELINE)
    left = search.unfinished(search.effect(paths_of(RangeSensor(max_range=50, rate=5), [[600]])))
    assert left[0, -1] == pytest.approx(1 - 2 * 40 / 400, abs=0.01)  # 40 m from 30 m up


def test_the_information_of_a_route_is_the_sum_over_its_readings():
    cloud = cloud_of(np.random.default_rng(0).normal([300, 200], 8, (4000, 2)))
    hypotheses = peak_and_rivals(cloud, None)
    task = Localisation(cloud, hypotheses, 1, 10, TIMELINE, STILL)
    xx, xy, yy = task.effect(paths_of(RangeSensor(sigma=2, rate=1), [[600]]))[0, :3, -1]
    away = hypotheses.places[0] - np.column_stack([np.arange(5, 600, 10), [0] * 60, [30] * 60])
    slopes = away[:, :2] / np.linalg.norm(away, axis=1, keepdims=True)
    assert [[xx, xy], [xy, yy]] == pytest.approx(slopes.T @ slopes / 4, abs=0.05)


def test_a_route_along_the_mirror_line_does_not_finish():
    peaks = np.random.default_rng(0).normal(0, 1, (1000, 2)) + [[200, 60], [200, -60]] * 500
    cloud = cloud_of(peaks)
    task = Localisation(cloud, peak_and_rivals(cloud, 200 + 60j), 2, 60, TIMELINE, STILL)
    straight, bent = task.unfinished(
        task.effect(paths_of(RangeSensor(sigma=1), [[600], [200, 200 + 400j]]))
    )
    assert straight[-1] > 0.6 > 0.1 > bent[-1]


def test_the_peak_of_a_ring_is_on_it_and_of_a_blob_at_its_mean():
    rng = np.random.default_rng(0)
    angles = rng.uniform(0, 2 * np.pi, 1000)
    ring = cloud_of(100 * np.column_stack([np.cos(angles), np.sin(angles)]))
    assert 70 < np.linalg.norm(peak_and_rivals(ring, 100j).places[0]) < 100
    assert (
        np.linalg.norm(peak_and_rivals(cloud_of(rng.normal(0, [10, 4], (1000, 2))), None).places[0])
        < 2
    )


@pytest.mark.parametrize('seed', range(10))
def test_whatever_helps_one_uav_helps_the_team_by_as_much(seed):
    rng = np.random.default_rng(seed)
    blob, sensor = cloud_of(rng.normal(200, 30, (300, 2))), RangeSensor(sigma=8, max_range=120)
    tasks = [
        Search(cloud_of(rng.uniform(0, 400, (200, 2))), 2, TIMELINE),
        Localisation(blob, peak_and_rivals(blob, None), 3, 40, TIMELINE, STILL),
    ]
    potential, routes = (
        RoutePotential(tasks, [], TIMELINE),
        rng.uniform(0, 400, (4, 3, 2)) @ [1, 1j],
    )
    team = [paths_of(sensor, [route]) for route in routes]
    game = RouteGame(potential, paths_of(sensor, routes[:2]), potential.joint_effects(team[2:]))
    # The same two joint routes, scored from a teammate's side.
    before, after = (
        potential.values(potential.effects(team[3]), potential.joint_effects([own, team[2]])[0])[0]
        for own in team[:2]
    )
    utilities = game.utilities(0, {1: 0})
    assert utilities[1] - utilities[0] == pytest.approx(after - before, abs=1e-3)
    assert utilities.min() >= 0 and abs(after - before) > 0.01


@pytest.mark.parametrize('seed', range(5))
def test_the_followed_surface_covers_the_ground_and_is_never_too_steep(seed):
    rng = np.random.default_rng(seed)
    heights = rng.normal(0, 6, (60, 45)).cumsum(axis=0) + 80 * (rng.random((60, 45)) < 0.002)
    surface = followed_surface(Terrain(np.zeros(2), 5, heights, heights[1:, 1:], 0), 20)
    assert (surface.heights >= heights - 1e-9).all()
    places, steps = rng.uniform(0, 220, (2, 5000)), rng.normal(0, 2, (2, 5000))
    rises = np.abs(surface.at(*(places + steps)) - surface.at(*places))
    assert (rises <= STEEPEST_SLOPE * np.hypot(*steps) + 1e-9).all()
