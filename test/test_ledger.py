from hypothesis import given
from hypothesis import strategies as st

from sensor_game_planner.protocol.ledger import WINDOW, Ledger
from sensor_game_planner.protocol.messages import Base, Measurement

identities = st.lists(
    st.tuples(st.integers(0, 6), st.integers(0, 2), st.integers(0, 1)), max_size=40
)


def measured(step, uav=0, life=0, value=1.0):
    return Measurement(step, uav, life, (0, 0, 0), (value,))


def holding(keys):
    ledger = Ledger(3)
    for key in keys:
        ledger.add(measured(*key))
    return ledger


def test_a_duplicate_is_refused_and_changes_nothing():
    ledger = Ledger(3)
    assert (len(ledger), ledger.digest_before(5), ledger.base) == (0, 0, (0, 0, 0))
    assert ledger.add(measured(2)) is True
    digest = ledger.digest_before(3)
    assert ledger.add(measured(2, value=9.0)) is False
    assert (ledger.at(2), ledger.digest_before(3), len(ledger)) == ([measured(2)], digest, 1)


def test_the_digest_on_the_wire_stays_as_it_is():
    assert holding([(1, 2, 3)]).digest_of(1) == 61986257636751


@given(identities, identities, st.integers(0, 8))
def test_digests_agree_just_where_the_sets_do(first, second, step):
    a, b = holding(first), holding(second)
    earlier = [{key for key in keys if key[0] < step} for keys in (first, second)]
    assert (a.digest_before(step) == b.digest_before(step)) == (earlier[0] == earlier[1])
    assert a.digest_before(step) == holding(sorted(earlier[0])).digest_before(99) < 2**48
    assert a.digest_before(step) == sum(map(a.digest_of, range(step))) % 2**48
    assert (a.size_through(step - 1), len(a)) == (len(earlier[0]), len(set(first)))
    assert [each[:3] for each in a.at(step)] == sorted({key for key in first if key[0] == step})


@given(identities, st.integers(0, 7))
def test_a_base_stands_for_all_before_it(keys, step):
    whole, folded = holding(keys), holding(keys)
    folded.rebase(folded.base_at(step))
    assert folded.base == Base(step, whole.size_through(step - 1), whole.digest_before(step))
    assert not folded.at(step - 1) and not folded.digest_of(step - 1)
    assert not folded.add(measured(step - 1, life=7))
    assert folded.add(measured(step, life=7)) and whole.add(measured(step, life=7))
    assert len(folded) == len(whole)
    for later in range(step, 9):
        assert folded.digest_before(later) == whole.digest_before(later)
        assert folded.size_through(later) == whole.size_through(later)


def test_it_is_bounded_in_steps_and_in_lives():
    ledger = Ledger(2)
    assert [ledger.add(measured(3 * WINDOW + more)) for more in (-1, 0)] == [True, False]
    assert [ledger.add(measured(0, life=life)) for life in range(9)] == [True] * 8 + [False]
