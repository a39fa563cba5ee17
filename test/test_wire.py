import array
import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import scenario

from sensor_game_planner.protocol import wire
from sensor_game_planner.protocol.messages import Base, Header, Phase, Repair, Request
from sensor_game_planner.simulation.flight import Flight
from sensor_game_planner.team.uav import Uav

SCENARIO = scenario(steps=300, filter={'particles': 50})


def decode(numbers):
    return wire.Decoder(SCENARIO).decode(array.array('d', numbers))


def real_packets():
    flight = Flight(SCENARIO)
    for _ in range(30):
        flight.tick()
    uav = flight.uavs[1]
    repair, request = (
        Repair(tuple(uav.estimator.ledger.at(0))),
        Request(0, Base(0, 0, 0), 0, (1, 2)),
    )
    messages = uav._status(), request, repair, uav.estimator.summary()
    return [wire.encode(SCENARIO, Header(1, 1, 5), message) for message in messages]


PACKETS = real_packets()
numbers = st.floats() | st.integers(-2, 310).map(float)


@pytest.mark.parametrize('packet', PACKETS, ids=['status', 'request', 'repair', 'summary'])
def test_messages_survive_the_wire_and_no_part_of_one_does(packet):
    assert wire.encode(SCENARIO, *decode(packet)) == packet
    for broken in [packet + packet[:1], *(packet[:length] for length in range(len(packet)))]:
        with pytest.raises(wire.BadMessage):
            decode(broken)


@settings(max_examples=300)
@given(st.integers(0, 6), st.sampled_from(PACKETS), st.lists(numbers, max_size=60))
def test_any_array_is_refused_or_means_what_it_says(kept, packet, rest):
    given = [*packet[:kept], *rest]
    with contextlib.suppress(wire.BadMessage):
        assert list(wire.encode(SCENARIO, *decode(given))) == pytest.approx(given, nan_ok=True)


@settings(max_examples=200)
@given(
    st.sampled_from(PACKETS), st.dictionaries(st.integers(5, 45), numbers, min_size=1, max_size=2)
)
def test_no_damaged_message_stops_a_uav(packet, damage):
    uav = Uav(SCENARIO, 0, life=0)
    damaged = array.array('d', [damage.get(index, value) for index, value in enumerate(packet)])
    for now in range(0, 40, 1):
        uav.on_pose(uav.waypoint or (20, 20, 0), now)
        uav.on_packet(damaged, now)
        uav.advance(now)
        if uav.decision.stages and uav.phase == Phase.FLYING:
            break
    assert uav.decision.stages or uav.phase == Phase.DONE
    assert all(map(math.isfinite, uav.waypoint))


@pytest.mark.parametrize(
    ('packet', 'reason'),
    [
        ([2, *PACKETS[0][1:]], 'unknown version'),
        ([1, scenario(steps=7).fingerprint, *PACKETS[0][2:]], 'another scenario'),
        ([*PACKETS[0][:2], 3, *PACKETS[0][3:]], 'outside the roster'),
        ([0.0] * 40_000, 'oversized'),
        ([], 'malformed'),
    ],
    ids=range(5),
)
def test_bad_messages_are_counted_and_logged_at_a_limited_rate(packet, reason):
    uav, logged = Uav(SCENARIO, 0, life=0), []
    for tenth in range(150):
        uav.on_packet(array.array('d', packet), tenth / 10)
        logged += uav.incidents.take_warnings()
    assert uav.incidents.counts == {f'dropped message: {reason}': 150}
    assert len(logged) == 2
