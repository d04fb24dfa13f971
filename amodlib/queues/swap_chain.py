"""A swap station: one robot, Q batteries on chargers, room for V vehicles.

The state (v, q) is the number of vehicles present and of charged batteries. Time moves in slots
of one swap. In a slot the robot serves a vehicle if it has both a vehicle and a charged battery,
a Poisson number of vehicles arrive, and a binomial number of batteries finish charging.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import binom, gammainc, gammaln, xlogy

from .._checks import Array
from .result import CAPACITY, RATE, TIME, WHOLE_CHARGERS, Queue

MAX_CHARGERS = 100
MAX_STATES = 10_000
# A state is almost never reached from more than this many vehicles below in one slot: either so
# many arrivals are rarer than rounding error, or the load is so high that the low state is.
_REACH = 40
_NUMBERS_IN_MEMORY = 2_000_000  # long arrays of rates are solved in pieces of about this size


def swap(
    arrival_rate: ArrayLike,
    swap_time: ArrayLike,
    charge_time: ArrayLike,
    chargers: int,
    capacity: int,
) -> Queue:
    """Blocking and wait at a swap station, whose batteries take `charge_time` on average.

    The station may have up to 100 `chargers`, and up to 10,000 states
    (`chargers` + 1) × (`capacity` + 1).

    The wait is the paper's, N̄ / (rate × (1 − P_V)) − t_s. It grows exponentially in heavy
    overload, and is infinite once 1 − P_V underflows, at about 700 arrivals a swap.
    """
    states = swap_distribution(arrival_rate, swap_time, charge_time, chargers, capacity)
    slot = np.asarray(swap_time, float)
    arrivals = np.asarray(arrival_rate, float) * slot
    present = states.sum(axis=-1)
    is_open, full = present[..., :-1].sum(axis=-1), present[..., -1]

    # The paper's subtraction would leave rounding error, of either sign, at light load. The same
    # quantity as a sum: vehicles that stay for the slot, and those let in when arrivals overflow.
    unserved = states[..., 0].copy()
    unserved[..., 0] = present[..., 0]
    unserved[..., :-1] += states[..., 1:, 1:].sum(axis=-1)
    staying = np.arange(present.shape[-1])
    room = staying[::-1]
    excess = (unserved * (staying + room * gammainc(room + 1, arrivals[..., None]))).sum(axis=-1)
    with np.errstate(divide="ignore", over="ignore"):
        wait = slot * excess / (np.maximum(arrivals, 1e-300) * is_open)
    return Queue(full / (is_open + full), wait, is_open / (is_open + full))


def swap_distribution(
    arrival_rate: ArrayLike,
    swap_time: ArrayLike,
    charge_time: ArrayLike,
    chargers: int,
    capacity: int,
) -> Array:
    """The steady-state probabilities P(v, q), along the last two axes. Arguments as in `swap`."""
    batteries, places = check_size(chargers, capacity)
    slot = TIME.array("swap_time", swap_time)
    arrivals, progress = np.broadcast_arrays(
        RATE.array("arrival_rate", arrival_rate) * slot,
        slot / TIME.array("charge_time", charge_time),
    )
    states = np.empty((arrivals.size, places + 1, batteries + 1))
    piece = max(1, _NUMBERS_IN_MEMORY // (places * min(places, _REACH) * (batteries + 1) ** 2))
    for start in range(0, arrivals.size, piece):
        part = slice(start, start + piece)
        charging = _charging(progress.flat[part], batteries)
        states[part] = _solve(arrivals.flat[part], charging, places)
    return states.reshape(arrivals.shape + states.shape[1:])


def check_size(chargers: object, capacity: object) -> tuple[int, int]:
    """Refuse a station whose chain would take minutes and gigabytes."""
    batteries = int(WHOLE_CHARGERS.scalar("chargers", chargers))
    places = int(CAPACITY.scalar("capacity", capacity))
    if batteries > MAX_CHARGERS or (batteries + 1) * (places + 1) > MAX_STATES:
        raise ValueError(
            f"a swap station of {batteries:,} chargers and capacity {places:,} vehicles is too "
            f"large: chargers (swap_chargers) may be at most {MAX_CHARGERS}, and "
            f"(chargers + 1) × (station_capacity + 1) at most {MAX_STATES:,} states"
        )
    return batteries, places


def _charging(progress: Array, batteries: int) -> Array:
    """The binomial probability of going from q to q' charged batteries in a slot with no swap."""
    after = np.arange(batteries + 1)
    before = after[:, None]
    finished = np.maximum(after - before, 0)
    ways = np.triu(binom(batteries - before, finished))
    finishing = (-np.expm1(-progress[:, None])) ** after
    return ways * finishing[:, finished] * np.exp(-progress[:, None, None] * (batteries - after))


def _solve(arrivals: Array, charging: Array, capacity: int) -> Array:
    """Solve the balance equations one level v at a time, for each of several stations.

    The vehicle count falls by at most one a slot, so a trip above level v must come back through
    v. Going down from V, we fold each level into the one below; going up again, we unfold them.
    That takes V small matrices in place of one with (V + 1)(Q + 1) rows.
    """
    count, size = charging.shape[:2]
    swapping = np.zeros_like(charging)  # the same as `charging`, with one battery handed over
    swapping[:, 1:, :-1] = charging[:, 1:, 1:]
    starved = charging[:, :1]  # with no charged battery, nobody leaves
    jumps = np.arange(min(capacity, _REACH) + 1)
    mean = arrivals[:, None]
    exactly = np.exp(xlogy(jumps, mean) - mean - gammaln(jumps + 1))
    at_least = np.where(jumps > 0, gammainc(np.maximum(jumps, 1), mean), 1)
    quiet = exactly[:, 0]
    can_swap = np.minimum(np.arange(size), 1.0)

    # landing[v][:, j, q, q']: the slot's departure leaves v − j vehicles and q batteries; the
    # probability that the station is next at or below level v in state (v, q').
    landing: dict[int, Array] = {}
    visits: dict[int, Array] = {}
    here = at_least[:, :, None, None] * np.eye(size)
    for v in range(capacity, 0, -1):
        returning = swapping @ here[:, 1]
        returning[:, :1] = starved @ here[:, 0]
        landing[v], visits[v] = here, _visits(returning, quiet, can_swap)
        descending = visits[v] @ swapping
        depth = min(v, _REACH + 1)
        above = here[:, 1:].reshape(count, -1, size)
        folded = np.zeros((count, depth * size, size))
        np.matmul(above, descending, out=folded[:, : above.shape[1]])
        here = folded.reshape(count, depth, size, size)
        here.reshape(count, depth, -1)[..., :: size + 1] += exactly[:, :depth, None]

    states = np.zeros((count, capacity + 1, size))
    states[:, 0] = _visits(charging @ here[:, 0], np.zeros(count), np.ones(size))[:, -1]
    sources = np.zeros_like(states)  # after the departure, by j as in `landing`
    sources[:, :1] = states[:, :1] @ charging
    for v in range(1, capacity + 1):
        depth = min(v, _REACH)
        below = sources[:, v - depth : v][:, ::-1].reshape(count, 1, -1)
        level = below @ landing[v][:, 1:].reshape(count, -1, size) @ visits[v]
        # The level is 1 / quiet times this. Scaling the others instead cannot overflow.
        total = quiet + level.sum(axis=(1, 2))
        level /= total[:, None, None]
        shrink = (quiet / total)[:, None, None]
        states[:, :v] *= shrink
        sources[:, v - depth : v] *= shrink
        states[:, v : v + 1] = level
        sources[:, v - 1 : v] += level @ swapping
        sources[:, v : v + 1] = level[..., :1] * starved
    return states


def _visits(returning: Array, quiet: Array, can_leave: Array) -> Array:
    """quiet × (I − returning)⁻¹, where state q leaves the level with chance quiet × can_leave[q].

    In overload `quiet` vanishes and I − returning becomes singular. Its row sums are known, so
    putting them in place of one column, with `quiet` divided out, gives a safe matrix to invert.
    """
    size = len(can_leave)
    matrix = -returning
    diagonal = matrix.reshape(len(quiet), -1)[:, :: size + 1]
    diagonal[:] = 0
    diagonal[:] = quiet[:, None] * can_leave - matrix @ np.ones(size)  # not 1 − p, which cancels
    matrix[..., -1] = can_leave
    inverse = np.linalg.inv(matrix)
    inverse[:, :-1] *= quiet[:, None, None]
    inverse[:, :-1] += inverse[:, -1:]
    return np.maximum(inverse, 0, out=inverse)
