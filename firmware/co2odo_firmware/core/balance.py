# The gas balance for lean, complete burning: CO2 made and O2 used for each mole of dry air.
# What is neither O2 nor CO2 passes through unchanged, which gives the moles of dry exhaust, k:
#
#     k = inert in / inert out      made = k CO2 - CO2 in      used = O2 in - k O2
#
# With the RQ known, either gas gives both. That keeps the slower sensor out of the totals, and
# carries on when one sensor fails.

from ..native import const, micropython, ptr32, words
from .alignment import slowest_ms
from .fixed import div, mul, q24, weight
from .readings import MISSING
from .record import (
    CO2,
    DEMAND,
    DRY_CO2_PPM,
    DRY_O2_PPM,
    FLOW,
    LEARNT_RQ,
    MADE,
    O2,
    QUICK_CO2,
    SLOW_MADE,
    SMOOTH_CO2,
    SMOOTH_MADE,
    SMOOTH_O2,
    SMOOTH_USED,
    STATUS,
    STEP_MS,
    USED,
)
from .status import ENGINE_OFF, ESTIMATED, GAP, NO_COMBUSTION, OUT_OF_RANGE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..settings import Settings

_ONE = const(1 << 24)
_LOWEST_CARBON_RQ = const(_ONE // 4)  # below this (hydrogen), CO2 says too little of the O2 used
_TYPICAL_RQ = const(_ONE * 2 // 3)
_AIR_TAU_MS = const(10_000)

_INLET_O2 = const(0)
_INLET_CO2 = const(1)
_INLET_INERT = const(2)
_FUEL_RQ = const(3)  # -1 if the fuel is unknown
_RQ_VARIES = const(4)
_LAGGED = const(5)
_AIR_CO2 = const(6)  # the most that a sensor within its accuracy reads in fresh air
_AIR_O2 = const(7)  # the least
_AIR_CO2_PPM = const(8)
_AIR_O2_PPM = const(9)
_MEAN_O2 = const(10)  # ppm x 16
_MEAN_CO2 = const(11)
_SHARE = const(12)
_SHARE_STEP_MS = const(13)


def initial(settings: "Settings") -> "array[int]":
    state = words(14, MISSING)
    o2 = state[_INLET_O2] = settings.fraction("inlet_o2_pct")
    co2 = state[_INLET_CO2] = settings.fraction("inlet_co2_pct")
    state[_INLET_INERT] = _ONE - o2 - co2
    fuels = settings.fuels
    state[_FUEL_RQ] = q24(fuels.burned.rq_ppm, 1_000_000) if fuels.burned else -1
    state[_RQ_VARIES] = fuels.lowest is not fuels.highest
    state[_LAGGED] = slowest_ms(settings) > 0
    co2 += mul(co2, settings.fraction("co2_gain_accuracy_pct"))
    state[_AIR_CO2] = co2 + settings.fraction("co2_zero_accuracy_pct") + (_ONE >> 16)
    # Twice the O2 accuracy: it only has to notice a fuel that has no carbon.
    o2 -= 2 * mul(o2, settings.fraction("o2_gain_accuracy_pct")) + (_ONE >> 10)
    state[_AIR_O2] = o2 - 2 * settings.fraction("o2_zero_accuracy_pct")
    state[_AIR_CO2_PPM] = mul(state[_AIR_CO2], 1_000_000)
    state[_AIR_O2_PPM] = mul(state[_AIR_O2], 1_000_000)
    return state


@micropython.viper
def step(record_words, state_words):
    record = ptr32(record_words)
    state = ptr32(state_words)
    missing = int(MISSING)
    status = record[int(STATUS)]
    inlet_o2 = state[_INLET_O2]
    inlet_co2 = state[_INLET_CO2]
    o2 = record[int(SMOOTH_O2)]
    co2 = record[int(SMOOTH_CO2)]
    rq = record[int(LEARNT_RQ)]
    made = missing
    used = missing
    smooth_made = missing
    smooth_used = missing

    if o2 != missing and co2 != missing:
        inert = _ONE - o2 - co2
        if inert << 1 < state[_INLET_INERT]:
            status |= int(OUT_OF_RANGE)
        else:
            shrink = int(div(inert - state[_INLET_INERT], inert))  # 1 - k
            smooth_used = inlet_o2 - o2 + int(mul(shrink, o2))
            smooth_made = co2 - inlet_co2 - int(mul(shrink, co2))
            used = smooth_used
            made = smooth_made
            if rq == missing:
                rq = _TYPICAL_RQ if state[_FUEL_RQ] < 0 else state[_FUEL_RQ]
            if state[_LAGGED] and rq >= _LOWEST_CARBON_RQ:
                used = int(_used_by_co2(state_words, record[int(CO2)], rq))
                made = int(mul(used, rq))
    elif state[_FUEL_RQ] >= 0:
        if rq == missing or not state[_RQ_VARIES]:
            rq = state[_FUEL_RQ]
        if o2 != missing:
            # used = (O2 in - O2) / (1 - O2 (1 - RQ)); the smooth O2 will do in the divisor.
            divisor = _ONE - int(mul(o2, _ONE - rq))
            smooth_used = int(div(inlet_o2 - o2, divisor))
            used = int(div(inlet_o2 - record[int(O2)], divisor))
        elif co2 != missing and rq >= _LOWEST_CARBON_RQ:
            smooth_used = int(_used_by_co2(state_words, co2, rq))
            used = int(_used_by_co2(state_words, record[int(CO2)], rq))
        if used != missing:
            status |= int(ESTIMATED)
            smooth_made = int(mul(smooth_used, rq))
            made = int(mul(used, rq))

    # Fresh air, a moment's worth: for the screen. Its noise still goes to the totals, where
    # it cancels.
    if co2 != missing:
        quick = record[int(QUICK_CO2)]
        if quick <= state[_AIR_CO2] and (o2 == missing or o2 >= state[_AIR_O2]):
            status |= int(NO_COMBUSTION)
        elif state[_LAGGED] and rq >= _LOWEST_CARBON_RQ:
            if quick - inlet_co2 < record[int(SLOW_MADE)] >> 3:
                status |= int(NO_COMBUSTION)  # fuel cut, long before the slow sensor sees it
    elif o2 >= state[_AIR_O2]:
        status |= int(NO_COMBUSTION)

    flow = record[int(FLOW)]
    if int(_is_long_air(record_words, state_words)):
        # Nothing is counted, so that an offset in a sensor cannot add up over hours.
        status |= int(NO_COMBUSTION)
        made = missing
        used = missing
    elif flow == missing:
        if not status & int(NO_COMBUSTION):
            status |= int(GAP)
    elif flow and made == missing:
        status |= int(GAP)
    if flow == 0:
        status |= int(ENGINE_OFF)

    record[int(MADE)] = made
    record[int(USED)] = used
    record[int(SMOOTH_MADE)] = smooth_made
    record[int(SMOOTH_USED)] = smooth_used
    record[int(DEMAND)] = smooth_used
    record[int(STATUS)] = status


@micropython.viper
def _used_by_co2(state_words, co2: int, rq: int) -> int:
    state = ptr32(state_words)
    divisor = rq + int(mul(co2, _ONE - rq))
    if divisor < rq >> 2:
        divisor = rq >> 2  # only a wild overshoot of the lead gets here
    return int(div(co2 - state[_INLET_CO2], divisor))


@micropython.viper
def _is_long_air(record_words, state_words) -> int:
    # True when the means of ten seconds read as air, on each sensor that works.
    record = ptr32(record_words)
    state = ptr32(state_words)
    missing = int(MISSING)
    if record[int(STEP_MS)] != state[_SHARE_STEP_MS]:
        state[_SHARE_STEP_MS] = record[int(STEP_MS)]
        state[_SHARE] = int(weight(record[int(STEP_MS)], _AIR_TAU_MS))
    share = state[_SHARE]
    for index in range(2):
        new = record[int(DRY_CO2_PPM) if index else int(DRY_O2_PPM)]
        mean = state[_MEAN_O2 + index]
        if new != missing:
            new <<= 4
            if mean != missing:
                new -= mean
                new = mean + (new >> 15) * share + (((new & 0x7FFF) * share + 16384) >> 15)
        state[_MEAN_O2 + index] = new
    o2 = state[_MEAN_O2]
    co2 = state[_MEAN_CO2]
    if o2 == missing:
        return 1 if co2 != missing and co2 >> 4 <= state[_AIR_CO2_PPM] else 0
    return 1 if o2 >> 4 >= state[_AIR_O2_PPM] and co2 >> 4 <= state[_AIR_CO2_PPM] else 0
