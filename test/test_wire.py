import array
import contextlib
import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, scenario

from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.fusion.poses import Pose
from sensor_game_planner.protocol import wire
from sensor_game_planner.protocol.messages import (
    Ballot,
    Base,
    Header,
    Jump,
    Phase,
    Repair,
    Request,
    Reservation,
)
from sensor_game_planner.safety.separation import Corridor
from sensor_game_planner.simulation.flight import Flight

SCENARIO = scenario(steps=300, filter={'particles': 50})
TIMED = scenario(
    steps=300,
    filter={'particles': 50},
    uavs={'position_error': {'sigma': 0.5}},
    sensor={'rate': 10},
    targets=[{'speed': 1}],
)
RESERVATION = Reservation(
    Corridor((9, 9, 0), ((9, 9, 0), (11, 9, 0))),
    claim=((13, 9, 0),),
    claim_number=4,
    former_lives=(7,),
    ballots=(Ballot(0, 0, 3, True, True),),
)


def decode(numbers, settings=SCENARIO):
    return wire.Decoder(settings).decode(array.array('d', numbers))


def real_packets(settings):
    flight = Flight(settings)
    for _ in range(30):
        flight.tick()
    uav = flight.uavs[1]
    repair = Repair(tuple(uav.estimator.ledger.at(1)))
    request = Request(0, Base(0, 0, 0), 0, (1, 2))
    messages = uav.status(), request, repair, uav.estimator.summary(), Jump(2, 7.0), RESERVATION
    return [wire.encode(settings, Header(1, 1, 5), message) for message in messages]


PACKETS = real_packets(SCENARIO)
BOTH_KINDS = [(SCENARIO, p) for p in PACKETS] + [(TIMED, p) for p in real_packets(TIMED)]
numbers = st.floats() | st.integers(-2, 310).map(float)


@pytest.mark.parametrize(('own', 'packet'), BOTH_KINDS, ids=range(12))
def test_messages_survive_the_wire_and_no_part_of_one_does(own, packet):
    assert wire.encode(own, *decode(packet, own)) == packet
    for broken in [packet + packet[:1], *(packet[:length] for length in range(len(packet)))]:
        with pytest.raises(wire.BadMessage):
            decode(broken, own)


def test_messages_of_version_1_are_read_and_written_as_they_were():
    frozen = json.loads((ROOT / 'test/formats/team_messages_1.json').read_text())
    assert [list(wire.encode(SCENARIO, *decode(packet))) for packet in frozen] == frozen
    assert [packet[5] for _, packet in BOTH_KINDS] == [0, 1, 2, 3, 7, 9, 4, 1, 5, 6, 7, 9]


@settings(max_examples=300)
@given(st.integers(0, 8), st.sampled_from(BOTH_KINDS), st.lists(numbers, max_size=60))
def test_any_array_is_refused_or_means_what_it_says(kept, case, rest):
    own, given = case[0], [*case[1][:kept], *rest]
    with contextlib.suppress(wire.BadMessage):
        assert list(wire.encode(own, *decode(given, own))) == pytest.approx(given, nan_ok=True)


@settings(max_examples=400)
@given(
    st.sampled_from(BOTH_KINDS),
    st.dictionaries(st.integers(5, 60), numbers, min_size=1, max_size=2),
)
def test_no_damaged_message_stops_a_uav(case, damage):
    uav, packet = Uav(case[0], 0, life=0), case[1]
    damaged = array.array('d', [damage.get(index, value) for index, value in enumerate(packet)])
    for now in range(0, 40, 1):
        uav.on_pose(Pose(uav.waypoint or (20, 20, 0)), now)
        uav.on_packet(damaged, now)
        uav.advance(now)
        if uav.planner.decision.stages and uav.phase == Phase.FLYING:
            break
    assert uav.planner.decision.stages or uav.phase == Phase.DONE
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
