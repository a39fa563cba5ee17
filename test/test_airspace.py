"""The fence, zones and routes on their own, against distances worked out by hand."""

import math

import numpy as np
import pytest
from breaches import enters
from hypothesis import given
from hypothesis import strategies as st
from shapely.geometry import Point, Polygon

from sensor_game_planner.safety.airspace import Airspace, Zone

SQUARE = [(0, 0), (40, 0), (40, 40), (0, 40)]
U_SHAPE = [(0, 0), (40, 0), (40, 40), (30, 40), (30, 20), (10, 20), (10, 40), (0, 40)]
BLOCK = [(15, 10), (25, 10), (25, 30), (15, 30)]


def airspace(outline=SQUARE, zones=(BLOCK,), margin=0.0, step=2.0):
    return Airspace(
        outline, [Zone(f'in {n}', Polygon(zone)) for n, zone in enumerate(zones)], margin, step
    )


def test_each_place_gets_its_reason():
    space = airspace(U_SHAPE, [[], [(2, 2), (6, 2), (6, 6)]])
    places = {
        (5, 3): 'in 1',
        (6, 2): 'in 1',
        (20, 30): 'outside the area',
        (-0.01, 9): 'outside the area',
    }
    assert {place: space.forbidden_reason(place) for place in places} == places
    assert [
        space.forbidden_reason((*place, 99)) for place in [(0, 9), (40, 0), (35, 35), (3, 5)]
    ] == [None] * 4
    assert airspace(zones=()).routes is None


@pytest.mark.parametrize('zones', [(), (BLOCK,)])
@pytest.mark.parametrize('outline', [SQUARE, SQUARE[::-1]])
def test_a_leg_keeps_the_margin_from_the_fence_unless_it_starts_within_it(outline, zones):
    def allows(origin, end):
        return airspace(outline, zones, margin=1).allows(origin, origin, end)

    assert [allows((37, 5), (x, 5)) for x in (39, 39.01)] == [True, False]
    assert [allows((5, 0.5), (7, y)) for y in (0.5, 0.49)] == [True, False]
    assert [allows((5, -0.5), (7, y)) for y in (0, -0.01)] == [True, False]


def test_a_leg_keeps_the_margin_from_a_zone_all_along_and_from_where_the_vehicle_is():
    space = airspace(margin=1)
    assert [space.allows((12, 20), (12, 20), (x, 20)) for x in (14, 14.01)] == [True, False]
    assert [space.allows((10, y), (10, y), (30, y)) for y in (9, 9.01)] == [True, False]
    assert [space.allows((x, 12), (13, 8), (18, 8)) for x in (4, 13.9)] == [True, False]
    assert [space.allows((14.5, 20), (14.5, 20), (x, 22)) for x in (14.5, 14.51)] == [True, False]
    assert space.allows((16, 20), (13, 20), (11, 20))  # pushed in, it is led out
    assert not airspace().allows((13, 20), (13, 20), (15, 20))
    assert [space.is_near_a_wall((x, 20)) for x in (11.7, 11.9)] == [False, True]


def test_a_way_is_clear_if_it_enters_nothing():
    space = airspace(zones=[BLOCK, [(30, 10), (32, 10), (32, 30), (30, 30)]])
    ways = {
        (10, 14): True,
        (10, 16): False,
        (10, 28): False,
        (16, 10): True,
        (16, 28): True,
        (16, 35): False,
    }
    assert {(a, b): space.is_clear((a, 20), (b, 20)) for a, b in ways} == ways
    assert airspace(zones=()).is_clear((1, 1), (30, 30))


@pytest.mark.parametrize('zones', [(), (BLOCK,)])
def test_a_way_may_lead_in_over_the_fence_but_not_out(zones):
    ways = {(1, -1): False, (1, 0): True, (-1, 1): True, (-1, -1.1): True}
    space = airspace(zones=zones)
    assert {(a, b): space.is_clear((a, 20), (b, 20)) for a, b in ways} == ways


def test_the_way_out_is_the_nearest_within_reach():
    assert airspace().way_out((16, 20), 1.3) == pytest.approx((14.75, 20))
    assert airspace().way_out((16, 20), 1.2) is None
    assert airspace().way_out((-1, 20), 3) == pytest.approx((0.25, 20))
    assert airspace(zones=[SQUARE]).way_out((16, 20), 99) is None


@pytest.mark.parametrize('margin', [0, 1])
def test_routes_go_round_the_corners(margin):
    room = margin + 0.25
    routes = airspace(margin=margin).routes
    round_the_block = 2 * math.hypot(10 - room, 8 + room) + 10 + 2 * room
    assert routes.lengths([(5, 18, 7), (30, 18, 7)], (35, 18, 7)) == pytest.approx(
        [round_the_block, 5]
    )
    assert routes.nearest_free((16, 20, 7)) == pytest.approx((15 - room, 20))
    assert routes.within_fence((16, 20, 7)) == pytest.approx((16, 20))
    assert routes.within_fence((45, 20)) == pytest.approx((40 - room, 20))
    round_the_bay = 2 * math.hypot(5 - room, 15 + room) + 20 + 2 * room
    assert airspace(U_SHAPE, (), margin).routes.lengths([(5, 35)], (35, 35)) == pytest.approx(
        round_the_bay
    )


def test_a_wall_hides_what_is_behind_it_and_not_what_is_in_it():
    routes = airspace().routes
    assert [routes.hides((5, 20), (x, 20)) for x in (14, 20, 26)] == [False, False, True]
    places = np.array([[20, 20], [18.1, 20], [17.9, 20], [16.6, 20], [16.4, 20], [5, 5]])
    assert routes.out_of_sensor_range(places, 5).tolist() == [
        True,
        True,
        False,
        False,
        False,
        False,
    ]
    assert routes.out_of_sensor_range(places, 3).tolist() == [True, True, True, True, False, False]


@pytest.mark.parametrize(
    ('gap', 'margin', 'is_closed'),
    [(1.1, 0, True), (1.3, 0, False), (3.1, 1, True), (3.3, 1, False)],
)
def test_a_narrow_gap_is_no_route(gap, margin, is_closed):
    walls = [
        [(15, -5), (25, -5), (25, 20), (15, 20)],
        [(15, 20 + gap), (25, 20 + gap), (25, 45), (15, 45)],
    ]
    routes, y = airspace(zones=walls, margin=margin).routes, 20 + gap / 2
    lengths = routes.lengths([(5, y), (24, y)], (35, y))
    assert lengths == pytest.approx([math.inf if is_closed else 30, 11])


def test_many_corners_are_simplified_to_the_safe_side():
    outline, zone = (list(Point(20, 20).buffer(radius, 500).exterior.coords) for radius in (20, 5))
    routes = airspace(outline, [zone]).routes
    assert len(routes._roadmap[0]) < 100
    assert 5.25 <= math.dist(routes.nearest_free((20, 21)), (20, 20)) < 5.5
    assert 19.5 < math.dist(routes.within_fence((20, 45)), (20, 20)) <= 19.75
    tangents_and_arc = 2 * math.sqrt(15**2 - 5.3**2) + 5.3 * 2 * math.asin(5.3 / 15)
    assert routes.lengths([(5, 20)], (35, 20)) == pytest.approx(tangents_and_arc, rel=0.01)


@given(st.integers(0, 10**6))
def test_no_allowed_leg_crosses_an_edge(seed):
    rng, zone = np.random.default_rng(seed), [(15, 4), (25, 6), (18, 14)]
    space, (origin, end) = airspace(U_SHAPE, [zone]), rng.uniform(-2, 42, (2, 2))
    crosses = any(enters(np.array([[origin], [end]]), ring) for ring in (U_SHAPE, zone))
    if not space.forbidden_reason(origin):
        assert space.allows(origin, origin, end) != crosses


def test_a_slanted_fence_keeps_the_margin_too():
    # Its long side is 0.6 x + 0.8 y = 24.
    space = airspace([(0, 0), (40, 0), (0, 30)], (), margin=1)
    assert [space.allows((5, 5), (5, 5), (0.6 * d, 0.8 * d)) for d in (22.99, 23.01)] == [
        True,
        False,
    ]


def test_a_leg_is_clear_from_its_origin_and_from_the_vehicle():
    space = airspace()
    for position, origin in (((13, 20), (13, 5)), ((13, 5), (13, 20))):
        assert not space.allows(position, origin, (20, 5))
    near = airspace(margin=2)
    for position, origin in (((14, 20), (12, 20)), ((12, 20), (14, 20))):
        assert near.allows(position, origin, (11, 20))


def test_a_route_round_a_wedge_grazes_its_corners():
    routes = airspace(zones=[[(10, 20), (20, 5), (22, 5), (30, 20), (20, 45)]], step=1e-3).routes
    bends = [(11, 30), (10, 20), (20, 5), (22, 5), (30, 20), (29, 30)]
    assert routes.lengths([bends[0]], bends[-1]) == pytest.approx(
        sum(map(math.dist, bends, bends[1:])), abs=0.01
    )
    assert airspace(zones=[SQUARE]).routes.nearest_free((3, 4, 5)) == (3, 4)
