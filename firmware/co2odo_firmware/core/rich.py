# Rich running: notices it, and corrects the balance for CO and H2.
#
# The evidence, best first, is a CO reading, the vehicle's lambda, or too little CO2 for the fuel
# when no O2 is left. Each fixes the CO. The rest follows from the element balance and the
# water-gas shift, (CO x H2O) / (CO2 x H2) = 3.5, by iteration.

from ..native import const, micropython, ptr32, words
from .alignment import slowest_ms
from .fixed import div, hypot, mul, q24
from .readings import MISSING
from .record import (
    CO,
    CO2,
    CO_MADE,
    DEMAND,
    DRY_CO_PPM,
    INTAKE_WATER,
    LAMBDA,
    LEARNT_RQ,
    MADE,
    QUICK_CO2,
    SMOOTH_CO,
    SMOOTH_CO2,
    SMOOTH_MADE,
    SMOOTH_O2,
    SMOOTH_USED,
    STATUS,
    STEP_MS,
    USED,
)
from .status import CO2_UNRELIABLE, ESTIMATED, MAYBE_RICH, NO_COMBUSTION, OUT_OF_RANGE, RICH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..settings import Settings

_ONE = const(1 << 24)
_RICH_LAMBDA_E4 = const(9850)  # closed-loop control wanders about 1 % either side of 1
_RICH_CO = const(_ONE * 3 // 1000)
_LEARNT_MARGIN = const(_ONE * 97 // 100)
# No enrichment lasts this long, so a lower RQ that does is another fuel (a bi-fuel car).
_NEW_FUEL_MS = const(120_000)
_ITERATIONS = const(10)  # each leaves about a third of the error

_BY_CO = const(1)
_BY_LAMBDA = const(2)
_BY_DEFICIT = const(3)

_INLET_O2 = const(0)
_INLET_CO2 = const(1)
_FUEL_RQ = const(2)  # -1 if the fuel is unknown
_FUEL_OXYGEN = const(3)  # O atoms in the fuel for each O2 that it needs
_RICH_RQ = const(4)  # the fuel's, less what the sensors' accuracy could explain
_NO_O2 = const(5)
_READS_HYDROGEN = const(6)
_LEARNING_MS = const(7)  # counts down to when the learnt RQ can be trusted
_SUSPECT_MS = const(8)
_TO_LEARN_MS = const(9)


def initial(settings: "Settings") -> "array[int]":
    state = words(10)
    state[_INLET_O2] = settings.fraction("inlet_o2_pct")
    state[_INLET_CO2] = settings.fraction("inlet_co2_pct")
    o2_u = settings.fraction("o2_zero_accuracy_pct")
    state[_NO_O2] = o2_u + _ONE * 4 // 1000  # real rich exhaust keeps a few tenths
    state[_READS_HYDROGEN] = settings.number("co2_reads_hydrogen")
    state[_LEARNING_MS] = state[_TO_LEARN_MS] = 3 * slowest_ms(settings)
    state[_FUEL_RQ] = -1
    fuel = settings.fuels.lowest
    if fuel:
        rq = state[_FUEL_RQ] = q24(fuel.rq_ppm, 1_000_000)
        state[_FUEL_OXYGEN] = 2 * rq + q24(fuel.water_ppm, 1_000_000) - 2 * _ONE
        # The relative interval of the RQ at phi 1, where CO2 is about 1/7 of the gas.
        co2_u = settings.fraction("co2_gain_accuracy_pct")
        co2_u += 7 * settings.fraction("co2_zero_accuracy_pct")
        margin = max(_ONE // 80, hypot(co2_u * 9 // 8, 5 * o2_u))
        state[_RICH_RQ] = mul(rq, _ONE - margin)
    return state


@micropython.viper
def step(record_words, state_words):
    record = ptr32(record_words)
    state = ptr32(state_words)
    missing = int(MISSING)
    status = record[int(STATUS)]
    record[int(CO_MADE)] = missing
    if record[int(MADE)] == missing or status & int(NO_COMBUSTION):
        return
    o2 = record[int(SMOOTH_O2)]
    co = record[int(SMOOTH_CO)]
    used = record[int(SMOOTH_USED)]
    made = record[int(SMOOTH_MADE)]
    evidence = 0
    if co != missing:
        record[int(CO_MADE)] = int(mul(record[int(CO)], _ONE - used + made))
        # CO, and the H2 with it, need more O2 than is left.
        if co > _RICH_CO and co + (co >> 2) > o2 << 1:
            evidence = _BY_CO
    elif record[int(LAMBDA)] != missing:
        if record[int(LAMBDA)] < _RICH_LAMBDA_E4:
            evidence = _BY_LAMBDA
    elif not status & int(ESTIMATED):
        if used > state[_INLET_O2]:
            used = state[_INLET_O2]
        if state[_FUEL_RQ] < 0:
            status |= int(_suspect(record_words, state_words, made, used, o2))
        elif o2 < state[_NO_O2] and made < int(mul(used, state[_RICH_RQ])):
            evidence = _BY_DEFICIT
    if evidence:
        status |= int(RICH)
        if record[int(CO2)] != missing:
            status |= int(_correct(record_words, state_words, evidence))
    if status & int(RICH) and state[_READS_HYDROGEN]:
        status |= int(CO2_UNRELIABLE)
    record[int(STATUS)] = status


@micropython.viper
def _suspect(record_words, state_words, made: int, used: int, o2: int) -> int:
    # With the fuel unknown, the RQ learnt so far stands in for it. That is enough to flag
    # the sample and keep it out of the RQ, but not to say how rich it is.
    record = ptr32(record_words)
    state = ptr32(state_words)
    step_ms = record[int(STEP_MS)]
    rq = record[int(LEARNT_RQ)]
    status = 0
    if o2 < state[_NO_O2]:
        status = int(MAYBE_RICH)
    if state[_LEARNING_MS] > 0:
        state[_LEARNING_MS] -= step_ms
    elif status and rq > 0 and made < int(mul(used, mul(rq, _LEARNT_MARGIN))):
        state[_SUSPECT_MS] += step_ms
        if state[_SUSPECT_MS] <= _NEW_FUEL_MS:
            record[int(DEMAND)] = int(MISSING)
            return int(RICH)
        record[int(LEARNT_RQ)] = int(MISSING)  # tells the quotient to start afresh
        state[_SUSPECT_MS] = 0
        state[_LEARNING_MS] = state[_TO_LEARN_MS]
    elif status and state[_SUSPECT_MS] > 0:
        state[_SUSPECT_MS] -= step_ms
    return status


@micropython.viper
def _correct(record_words, state_words, evidence: int) -> int:
    record = ptr32(record_words)
    state = ptr32(state_words)
    inlet_o2 = state[_INLET_O2]
    inlet_co2 = state[_INLET_CO2]
    o2_out = record[int(SMOOTH_O2)]
    co2_out = record[int(SMOOTH_CO2)]
    demand = inlet_o2
    if evidence == _BY_LAMBDA:
        # Lambda is prompt, so it goes with the prompt CO2.
        co2_out = record[int(QUICK_CO2)]
        o2_out = 0
        demand = int(mul(inlet_o2, div(10_000, record[int(LAMBDA)])))
    elif o2_out < 0:
        o2_out = 0
    rest_out = _ONE - o2_out - co2_out
    inert = _ONE - inlet_o2 - inlet_co2
    if co2_out <= 0 or rest_out << 1 < inert:
        return int(OUT_OF_RANGE)
    oxygen = ((inlet_o2 + inlet_co2) << 1) + record[int(INTAKE_WATER)]
    co = 0
    h2 = 0
    k = 0
    left = 0
    for _ in range(_ITERATIONS):
        k = int(div(inert + co + h2, rest_out))
        if o2_out:
            left = int(mul(k, o2_out))
        co2 = int(mul(k, co2_out))
        if evidence != _BY_LAMBDA:
            demand = inlet_o2 - left + ((co + h2) >> 1)
        if demand > (inlet_o2 << 1) + 16 or k > 3 * _ONE:
            record[int(DEMAND)] = int(MISSING)
            return int(OUT_OF_RANGE)
        water = oxygen + int(mul(demand, state[_FUEL_OXYGEN])) - ((left + co2) << 1) - co
        if water < 0:
            water = 0
        h2_per_co = int(div(water << 1, 7 * co2))
        if evidence == _BY_LAMBDA:
            co = int(div((demand - inlet_o2) << 1, _ONE + h2_per_co))
        elif evidence == _BY_CO:
            co = int(mul(k, record[int(SMOOTH_CO)]))
        else:
            co = int(mul(demand, state[_FUEL_RQ])) + inlet_co2 - co2
        if co < 0:
            co = 0
        h2 = int(mul(co, h2_per_co))
        if h2 > water + co:
            h2 = water + co  # keeps a far-off first guess from running away

    record[int(MADE)] = int(mul(k, record[int(CO2)])) - inlet_co2
    record[int(SMOOTH_MADE)] = int(mul(k, record[int(SMOOTH_CO2)])) - inlet_co2
    record[int(USED)] = inlet_o2 - left
    record[int(SMOOTH_USED)] = inlet_o2 - left
    record[int(DEMAND)] = demand
    record[int(CO_MADE)] = co
    if evidence != _BY_CO:
        record[int(DRY_CO_PPM)] = int(mul(div(co, k), 1_000_000))
    return 0
