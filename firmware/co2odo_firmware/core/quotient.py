# The respiratory quotient and its interval.
#
# The RQ is a mean of CO2 made over a mean of O2 used, not a mean of ratios, so fuel cut weighs
# nothing. An error in the lags shows in proportion to how far the gas is from its recent mean, so
# a sample that is far from it weighs a sixteenth.

from ..native import const, micropython, ptr32, words
from .alignment import slowest_ms, smoothing_ms
from .fixed import div, hypot, mul, weight
from .readings import MISSING
from .record import (
    FLOW,
    LEARNT_RQ,
    MADE,
    RQ,
    RQ_SETTLED,
    RQ_U,
    SLOW_FLOW,
    SLOW_MADE,
    SLOW_U,
    SLOW_USED,
    SMOOTH_FLOW,
    SMOOTH_MADE,
    SMOOTH_USED,
    STATUS,
    STEP_MS,
)
from .status import BENCH_GAS, ESTIMATED, NO_COMBUSTION, OUT_OF_RANGE, RICH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..settings import Settings

_ONE = const(1 << 24)
_LEAST_USED = const(_ONE // 2000)  # 500 ppm
_HIGHEST_RQ = const(4 * _ONE)
_LEARNING_TAU_MS = const(60_000)

# Four means and the time that they cover, and two older copies to go back to when a sample turns
# out to be rich.
_MADE = const(0)
_USED = const(1)
_LONG_MADE = const(2)
_LONG_USED = const(3)
_TAKEN_MS = const(4)
_NEWER_COPY = const(5)
_OLDER_COPY = const(10)
_FLOW = const(15)
_TAU_MS = const(16)
_SMOOTHING_MS = const(17)
_INLET_O2 = const(18)
_INLET_CO2 = const(19)
_O2_ZERO_U = const(20)
_O2_GAIN_U = const(21)
_CO2_ZERO_U = const(22)
_CO2_GAIN_U = const(23)
_COPY_AGE_MS = const(24)
_HOLD_MS = const(25)  # left until the smoothing has forgotten the last rich sample
_WAS_LEARNT = const(26)
_RECENT_MADE = const(27)
_SHARE = const(28)
_SHARE_STEP_MS = const(29)


def initial(settings: "Settings") -> "array[int]":
    state = words(30)
    state[_SHARE_STEP_MS] = -1
    state[_TAU_MS] = slowest_ms(settings)
    state[_SMOOTHING_MS] = smoothing_ms(settings)
    state[_INLET_O2] = settings.fraction("inlet_o2_pct")
    state[_INLET_CO2] = settings.fraction("inlet_co2_pct")
    state[_O2_ZERO_U] = settings.fraction("o2_zero_accuracy_pct")
    state[_O2_GAIN_U] = settings.fraction("o2_gain_accuracy_pct")
    state[_CO2_ZERO_U] = settings.fraction("co2_zero_accuracy_pct")
    state[_CO2_GAIN_U] = settings.fraction("co2_gain_accuracy_pct")
    return state


@micropython.viper
def step(record_words, state_words):
    record = ptr32(record_words)
    state = ptr32(state_words)
    missing = int(MISSING)
    status = record[int(STATUS)]
    step_ms = record[int(STEP_MS)]
    if step_ms != state[_SHARE_STEP_MS]:
        state[_SHARE_STEP_MS] = step_ms
        state[_SHARE] = int(weight(step_ms, state[_TAU_MS]))
    share = state[_SHARE]
    if state[_WAS_LEARNT] and record[int(LEARNT_RQ)] == missing:
        for index in range(_FLOW):
            state[index] = 0
        state[_HOLD_MS] = 0

    flow = record[int(SMOOTH_FLOW)]
    flow = (flow if flow > 0 else 0) - state[_FLOW]
    state[_FLOW] += (flow >> 15) * share + (((flow & 0x7FFF) * share + 32767) >> 15)
    flow = 0
    record[int(RQ_SETTLED)] = 0

    measured = record[int(SMOOTH_MADE)] != missing and status & int(ESTIMATED) == 0
    unsteady_bits = 0
    if measured and state[_TAU_MS]:
        if state[_RECENT_MADE] == 0:
            state[_RECENT_MADE] = record[int(SMOOTH_MADE)]
        new = record[int(SMOOTH_MADE)] - state[_RECENT_MADE]
        state[_RECENT_MADE] += (new >> 15) * share + ((new & 0x7FFF) * share >> 15)
        if (new if new > 0 else 0 - new) > state[_RECENT_MADE] >> 4:
            unsteady_bits = 4
    if status & int(RICH):
        # The smoothing hid the first rich samples, so take back the last few seconds.
        for index in range(_NEWER_COPY):
            state[index] = state[_OLDER_COPY + index]
            state[_NEWER_COPY + index] = state[index]
        state[_HOLD_MS] = 5 * state[_SMOOTHING_MS]
    elif state[_HOLD_MS] > 0:
        state[_HOLD_MS] -= step_ms
    elif measured and (record[int(MADE)] != missing or not state[_TAU_MS]):
        state[_COPY_AGE_MS] += step_ms
        step_ms = 0 - ((0 - step_ms) >> unsteady_bits)
        # Until a mean has its fill, all that it has taken weighs alike.
        taken_ms = state[_TAKEN_MS]
        if taken_ms < _LEARNING_TAU_MS:
            state[_TAKEN_MS] = taken_ms + step_ms + 1
        if taken_ms < state[_TAU_MS]:
            share = int(weight(step_ms, taken_ms))
        elif unsteady_bits:
            share = int(weight(step_ms, state[_TAU_MS]))
        if taken_ms >= state[_TAU_MS] and not unsteady_bits:
            record[int(RQ_SETTLED)] = 1
        if record[int(FLOW)] != missing:
            flow = state[_FLOW] >> unsteady_bits
        for index in range(4):
            new = record[int(SMOOTH_USED) if index & 1 else int(SMOOTH_MADE)]
            if index == _LONG_MADE:
                if status & int(BENCH_GAS):
                    flow = 0
                    break  # a bottle says nothing of the fuel
                share = int(weight(step_ms if step_ms else 1000, taken_ms))
            new -= state[index]
            state[index] += (new >> 15) * share + (((new & 0x7FFF) * share + 16384) >> 15)
        if state[_COPY_AGE_MS] >= 3 * state[_SMOOTHING_MS]:
            state[_COPY_AGE_MS] = 0
            newest = 0 if state[_SMOOTHING_MS] == 0 else _NEWER_COPY
            for index in range(_NEWER_COPY):
                state[_OLDER_COPY + index] = state[newest + index]
                state[_NEWER_COPY + index] = state[index]

    if state[_TAKEN_MS] <= 3 * state[_SMOOTHING_MS]:
        record[int(RQ_SETTLED)] = -1
    made = state[_MADE]
    used = state[_USED]
    rq = missing
    rq_u = missing
    slow_u = 0
    if measured and state[_TAKEN_MS] > state[_SMOOTHING_MS] >> 3:
        if used >= _LEAST_USED:
            rq = int(div(made, used))
            if rq > _HIGHEST_RQ or rq < -(_ONE >> 4):
                rq = missing
            elif rq < 0:
                rq = 0  # hydrogen, and a little noise
        if rq == missing and not status & int(NO_COMBUSTION) and not state[_TAU_MS]:
            if made > _ONE >> 7 or made < -(_ONE >> 7) or used < -(_ONE >> 6):
                record[int(STATUS)] = status | int(OUT_OF_RANGE)
        slow_u = int(_uncertainty(state_words, made, used, _ONE if rq == missing else rq))
        if rq != missing:
            rq_u = int(div(slow_u, used))

    learnt = missing
    if state[_LONG_USED] > 64:
        learnt = int(div(state[_LONG_MADE], state[_LONG_USED]))
        if learnt < 0 or learnt > _HIGHEST_RQ:
            learnt = missing
    state[_WAS_LEARNT] = learnt ^ missing
    record[int(LEARNT_RQ)] = learnt
    record[int(RQ)] = rq
    record[int(RQ_U)] = rq_u
    record[int(SLOW_MADE)] = made
    record[int(SLOW_USED)] = used
    record[int(SLOW_U)] = slow_u
    record[int(SLOW_FLOW)] = flow


@micropython.viper
def _uncertainty(state_words, made: int, used: int, rq: int) -> int:
    # The half-width of the RQ, times `used`. Each sensor's accuracy is a fixed part plus a
    # part of its reading, as datasheets give it; the two sensors are independent.
    state = ptr32(state_words)
    inlet_o2 = state[_INLET_O2]
    inlet_co2 = state[_INLET_CO2]
    co2_u = state[_CO2_ZERO_U] + int(mul(made + inlet_co2, state[_CO2_GAIN_U]))
    o2_u = state[_O2_ZERO_U]
    if state[_O2_GAIN_U] and used < inlet_o2:
        o2_u += int(mul(inlet_o2 - used, state[_O2_GAIN_U]))
    co2_u = int(mul(co2_u, _ONE + int(mul(inlet_o2, rq - _ONE))))
    o2_u = int(mul(o2_u, rq + int(mul(inlet_co2, _ONE - rq))))
    return int(div(hypot(co2_u, o2_u), _ONE - inlet_o2 - inlet_co2))
