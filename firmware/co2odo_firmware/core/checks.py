# Warnings that the instrument itself is at fault: drift, water, a leak, a probe that fell out.

from ..native import const, micropython, ptr32, words
from .alignment import slowest_ms
from .fixed import q24
from .readings import FUEL_TYPE, MISSING
from .record import (
    FLOW,
    LAMBDA,
    LEARNT_RQ,
    RQ,
    RQ_SETTLED,
    RQ_U,
    SLOW_USED,
    SMOOTH_USED,
    SPEED,
    STATUS,
    STEP_MS,
)
from .status import AIR_LEAK, BENCH_GAS, FUEL_MISMATCH, GAP, NO_COMBUSTION, PROBE_OUT, SENSOR_DRIFT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..settings import Settings

_ONE = const(1 << 24)
_RQ_SLACK = const(_ONE // 100)  # a real fuel is never quite the catalogue's
_PROBE_OUT_MS = const(90_000)  # longer than a long descent in fuel cut
_PROBE_OUT_BURNING_MS = const(15_000)  # the same, while the vehicle's lambda says that it burns
_LEAK_MS = const(45_000)
_BAND_READY_MS = const(40_000)
_BAND_KEPT_MS = const(1_800_000)
# OBD-II fuel types whose engines run at lambda 1: petrol, alcohols, gas, and petrol hybrids.
_SPARK_FUELS = const(0b110_0111_1110_1110_1110)

_INLET_O2 = const(0)
_LOWEST_RQ = const(1)  # -1 if the fuel is unknown
_HIGHEST_RQ = const(2)
_RQ_VARIES = const(3)
_MISMATCH_WAIT_MS = const(4)
_LEAK_USED = const(5)
_AIR_MS = const(6)
_LEAN_MS = const(7)
_MISMATCH_MS = const(8)
_SINCE_MS = const(9)
_HELD_STATUS = const(10)
# Four bands of phi, each with its mean RQ, mean interval, time seen and time since.
_BANDS = const(11)
_BAND_U = const(1)
_BAND_SEEN_MS = const(2)
_BAND_AGE_MS = const(3)
_STATE_WORDS = const(27)


def initial(settings: "Settings") -> "array[int]":
    state = words(_STATE_WORDS)
    inlet_o2 = state[_INLET_O2] = settings.fraction("inlet_o2_pct")
    fuels = settings.fuels
    state[_LOWEST_RQ] = -1
    if fuels.lowest and fuels.highest:
        state[_LOWEST_RQ] = q24(fuels.lowest.rq_ppm, 1_000_000)
        state[_HIGHEST_RQ] = q24(fuels.highest.rq_ppm, 1_000_000)
    state[_RQ_VARIES] = fuels.lowest is not fuels.highest
    state[_MISMATCH_WAIT_MS] = 4 * slowest_ms(settings)
    state[_LEAK_USED] = inlet_o2 * 96 // 100 - settings.fraction("o2_zero_accuracy_pct")
    state[_SINCE_MS] = 1000
    return state


@micropython.viper
def step(record_words, state_words):
    # These faults come on slowly, so once a second is enough.
    record = ptr32(record_words)
    state = ptr32(state_words)
    if record[int(STATUS)] & int(BENCH_GAS):
        return
    state[_SINCE_MS] += record[int(STEP_MS)]
    if state[_SINCE_MS] >= 1000:
        state[_HELD_STATUS] = (
            int(_check_line(record_words, state_words, state[_SINCE_MS]))
            | int(_check_fuel(record_words, state_words, state[_SINCE_MS]))
            | int(_check_excess_air(record_words, state_words, state[_SINCE_MS]))
        )
        state[_SINCE_MS] = 0
    record[int(STATUS)] |= state[_HELD_STATUS]


@micropython.viper
def _check_line(record_words, state_words, elapsed_ms: int) -> int:
    record = ptr32(record_words)
    state = ptr32(state_words)
    missing = int(MISSING)
    flowing = record[int(FLOW)] > 0
    vehicle_lambda = record[int(LAMBDA)]
    stoichiometric = vehicle_lambda != missing and vehicle_lambda < 10_300
    if record[int(STATUS)] & int(NO_COMBUSTION):
        if not flowing:
            return 0
        if state[_AIR_MS] < _PROBE_OUT_MS:
            faster = _PROBE_OUT_MS // _PROBE_OUT_BURNING_MS if stoichiometric else 1
            state[_AIR_MS] += elapsed_ms * faster
        if state[_AIR_MS] < _PROBE_OUT_MS:
            return 0
        # A burner's fan may blow for hours with no flame. A vehicle's CO2 is being missed.
        return int(PROBE_OUT) | (0 if record[int(SPEED)] == missing else int(GAP))
    used = record[int(SMOOTH_USED)]
    if used == missing:
        return 0
    state[_AIR_MS] = 0
    fuel_type = record[int(FUEL_TYPE)]
    if vehicle_lambda == missing and fuel_type > 0 and fuel_type < 19:
        stoichiometric = (_SPARK_FUELS >> fuel_type) & 1 == 1
    if used >= state[_LEAK_USED]:
        state[_LEAN_MS] = 0
    elif stoichiometric and flowing and state[_LEAN_MS] < _LEAK_MS:
        # While the gas is changing, a wrong lag can pass for a leak.
        state[_LEAN_MS] += elapsed_ms if record[int(RQ_SETTLED)] > 0 else elapsed_ms >> 1
    return int(AIR_LEAK) if state[_LEAN_MS] >= _LEAK_MS else 0


@micropython.viper
def _check_fuel(record_words, state_words, elapsed_ms: int) -> int:
    record = ptr32(record_words)
    state = ptr32(state_words)
    rq = record[int(LEARNT_RQ)]
    if state[_LOWEST_RQ] < 0 or rq < 0 or record[int(RQ_U)] < 0:
        return 0
    if record[int(RQ_SETTLED)] > 0 and not record[int(STATUS)] & int(NO_COMBUSTION):
        slack = record[int(RQ_U)] + _RQ_SLACK
        if rq >= state[_LOWEST_RQ] - slack and rq <= state[_HIGHEST_RQ] + slack:
            state[_MISMATCH_MS] = 0
        elif state[_MISMATCH_MS] <= state[_MISMATCH_WAIT_MS]:
            state[_MISMATCH_MS] += elapsed_ms
    return int(FUEL_MISMATCH) if state[_MISMATCH_MS] > state[_MISMATCH_WAIT_MS] else 0


@micropython.viper
def _check_excess_air(record_words, state_words, elapsed_ms: int) -> int:
    # One fuel has one RQ, however much air goes with it. An offset in either sensor, or
    # water in the sample, moves the lean readings more than the others.
    record = ptr32(record_words)
    state = ptr32(state_words)
    if state[_RQ_VARIES]:
        return 0
    current = -1
    rq = record[int(RQ)]
    if rq >= 0 and record[int(RQ_SETTLED)] > 0 and not record[int(STATUS)] & int(NO_COMBUSTION):
        fifths = record[int(SLOW_USED)] * 5 // state[_INLET_O2]
        current = _BANDS + ((fifths - 1 if fifths < 4 else 3) << 2)
    leanest = 0
    richest = 0
    for band in range(_BANDS, _STATE_WORDS, 4):
        if band == current:
            state[band + _BAND_AGE_MS] = 0
            seen_ms = state[band + _BAND_SEEN_MS] + elapsed_ms
            count = seen_ms // elapsed_ms
            state[band] += (rq - state[band]) // count
            state[band + _BAND_U] += (record[int(RQ_U)] - state[band + _BAND_U]) // count
            state[band + _BAND_SEEN_MS] = seen_ms if seen_ms < 120_000 else 120_000
        elif state[band + _BAND_AGE_MS] < _BAND_KEPT_MS:
            state[band + _BAND_AGE_MS] += elapsed_ms
        else:
            state[band + _BAND_SEEN_MS] = 0
        if state[band + _BAND_SEEN_MS] >= _BAND_READY_MS:
            richest = band
            if not leanest:
                leanest = band
    if leanest == richest:
        return 0
    change = state[leanest] - state[richest]
    allowed = state[leanest + _BAND_U] - state[richest + _BAND_U]
    allowed = (allowed if allowed > 0 else 0) + _RQ_SLACK
    return int(SENSOR_DRIFT) if change > allowed or change + allowed < 0 else 0
