# Rates and totals: moles for each mole of air, times the flow, times the step.
#
# The product is exact, in 15-bit limbs, and what is less than one unit is carried forward. So is
# a negative amount: noise cancels instead of being clamped into a bias, and no total steps back.

from ..native import const, micropython, ptr32, words
from .fixed import div, hypot, mul, q24
from .readings import MISSING, SPEED_M_H
from .record import (
    CO2_UG_S,
    CO_MADE,
    DISTANCE_MM,
    FLOW,
    FLOW_IS_EXHAUST,
    FOSSIL_CARBON,
    FOSSIL_CARBON_U,
    FOSSIL_HEAT,
    FOSSIL_HEAT_U,
    GAP_MS,
    HEAT_DW,
    INTAKE_WATER,
    LIFETIME,
    MADE,
    MADE_U,
    RUNNING_MS,
    SLOW_FLOW,
    SLOW_MADE,
    SLOW_U,
    SLOW_USED,
    SMOOTH_FLOW,
    SMOOTH_MADE,
    SMOOTH_USED,
    STATUS,
    STEP_MS,
    TOTAL_WORDS,
    UPTIME_MS,
    USED,
)
from .status import BENCH_GAS, ENGINE_OFF, ESTIMATED, GAP, NO_COMBUSTION, OUT_OF_RANGE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..settings import Settings

_ONE = const(1 << 24)
_WORD = const(0x3FFFFFFF)
# Molar masses, Q24 in units of 64 g.
_CO2_MASS = const(44_010 * (_ONE >> 6) // 1000)
_O2_MASS = const(_ONE // 2)
_WATER_MASS = const(18_015 * (_ONE >> 6) // 1000)
_CO_MASS = const(28_010 * (_ONE >> 6) // 1000)
_CO_PER_CO2 = const(_ONE * 2801 // 4401)
_INERT_MG_MOL = 28_152_465  # thousandths; makes air of 20.95 % O2 and 0.04 % CO2 28.965 g/mol
# Over the mass of flow for each mole of air, this turns Q24 moles into Q30 ug for each 0.1 ug.
_CO2_SCALE = const(_ONE * 4401 // 1000)

# One row for each of the first twelve totals, in the record's order, then the two rates.
_CO2 = const(0)
_CO2_U = const(1)
_FOSSIL_CO2 = const(2)
_FOSSIL_CO2_U = const(3)
_ESTIMATED_CO2 = const(4)
_CO = const(5)
_HEAT = const(6)
_FOSSIL_HEAT = const(7)
_FOSSIL_HEAT_U = const(8)
_RQ_MADE = const(9)
_RQ_USED = const(10)
_RQ_U = const(11)
_CO2_RATE = const(12)
_HEAT_RATE = const(13)
_ROWS = const(14)
# After the rows' moles come three words each that are still owed: fraction, low and high.
_OWED = const(14)
_DRY_MASS = const(56)
_HEAT_PER_CO2 = const(57)  # dJ for each mole of O2, over ug for each mole of CO2
_FUEL_WATER = const(58)  # -1 if the fuel is unknown
_DISTANCE_LEFT = const(59)
_SCALE = const(60)
_SCALE_MASS = const(61)
_WATER = const(62)
_HUMID_MASS = const(63)


def initial(settings: "Settings") -> "array[int]":
    state = words(64)
    o2 = settings.number("inlet_o2_pct")
    co2 = settings.number("inlet_co2_pct")
    dry_mass = o2 * 32_000_000 + co2 * 44_010_000 + (10**8 - o2 - co2) * _INERT_MG_MOL
    state[_DRY_MASS] = state[_HUMID_MASS] = q24(dry_mass, 64 * 10**14)
    state[_HEAT_PER_CO2] = q24(32 * settings.fuels.hhv_kj_kg, 4_401_000)
    fuel = settings.fuels.burned
    state[_FUEL_WATER] = q24(fuel.water_ppm, 1_000_000) if fuel else -1
    return state


@micropython.viper
def step(record_words, state_words):
    record = ptr32(record_words)
    state = ptr32(state_words)
    missing = int(MISSING)
    status = record[int(STATUS)]
    step_ms = record[int(STEP_MS)]
    if record[int(INTAKE_WATER)] != state[_WATER]:
        state[_WATER] = record[int(INTAKE_WATER)]
        state[_HUMID_MASS] = state[_DRY_MASS] + int(mul(state[_WATER], _WATER_MASS))
    mass = state[_HUMID_MASS]
    if record[int(FLOW_IS_EXHAUST)] == 1 and record[int(SMOOTH_MADE)] != missing:
        mass += int(_fuel_mass(record_words, state_words))
    if mass != state[_SCALE_MASS]:
        state[_SCALE_MASS] = mass
        state[_SCALE] = int(div(_CO2_SCALE, mass))

    _rates(record_words, state_words, status)
    slot = int(UPTIME_MS)
    low = record[slot] + step_ms
    record[slot] = low & _WORD
    record[slot + 1] += low >> 30
    if status & int(BENCH_GAS):
        return

    flow = record[int(FLOW)]
    made = record[int(MADE)]
    if flow > 0:
        _count(record_words, RUNNING_MS, step_ms)
        if made != missing:
            made_u = record[int(MADE_U)]
            heat = int(mul(record[int(USED)], state[_HEAT_PER_CO2]))
            carbon = record[int(FOSSIL_CARBON)]
            state[_CO2] = made
            state[_CO2_U] = made_u
            state[_FOSSIL_CO2] = made
            if carbon != _ONE:  # here and below, a call costs more than all the rest
                state[_FOSSIL_CO2] = int(mul(made, carbon))
                made_u = int(mul(made_u, carbon))
            made_u = int(hypot(made_u, mul(made, record[int(FOSSIL_CARBON_U)])))
            state[_FOSSIL_CO2_U] = made_u if made >= 0 else 0 - made_u
            state[_ESTIMATED_CO2] = made if status & int(ESTIMATED) else 0
            co = record[int(CO_MADE)]
            state[_CO] = 0 if co == missing else int(mul(co, _CO_PER_CO2))
            state[_HEAT] = heat
            share = record[int(FOSSIL_HEAT)]
            state[_FOSSIL_HEAT] = heat if share == _ONE else int(mul(heat, share))
            state[_FOSSIL_HEAT_U] = int(mul(heat, record[int(FOSSIL_HEAT_U)]))
            _add(record_words, state_words, _CO2, _RQ_MADE, flow, step_ms)
    if record[int(SLOW_FLOW)] > 0:
        state[_RQ_MADE] = record[int(SLOW_MADE)]
        state[_RQ_USED] = record[int(SLOW_USED)]
        state[_RQ_U] = record[int(SLOW_U)] if made != missing else 0
        _add(record_words, state_words, _RQ_MADE, _CO2_RATE, record[int(SLOW_FLOW)], step_ms)
    if status & int(GAP):
        _count(record_words, GAP_MS, step_ms)
    speed = record[int(SPEED_M_H)]
    if speed > 0 and speed <= 1_000_000:
        # m/h x ms / 3600 is mm.
        whole = speed // 3600
        left = (speed - whole * 3600) * step_ms + state[_DISTANCE_LEFT]
        more = left // 3600
        state[_DISTANCE_LEFT] = left - more * 3600
        _count(record_words, DISTANCE_MM, whole * step_ms + more)


@micropython.viper
def _fuel_mass(record_words, state_words) -> int:
    # What the exhaust weighs beyond the air: its products less the O2 that went into them.
    record = ptr32(record_words)
    state = ptr32(state_words)
    made = record[int(SMOOTH_MADE)]
    used = record[int(SMOOTH_USED)]
    water = (used - made) << 1  # an unknown fuel is taken to hold no oxygen
    if state[_FUEL_WATER] >= 0:
        water = int(mul(used, state[_FUEL_WATER]))
    mass = int(mul(made, _CO2_MASS)) - int(mul(used, _O2_MASS))
    if water > 0:
        mass += int(mul(water if water < 8 * _ONE else 8 * _ONE, _WATER_MASS))
    if record[int(CO_MADE)] > 0:
        mass += int(mul(record[int(CO_MADE)], _CO_MASS))
    return mass if mass > 0 else 0


@micropython.viper
def _rates(record_words, state_words, status: int):
    record = ptr32(record_words)
    state = ptr32(state_words)
    missing = int(MISSING)
    flow = record[int(SMOOTH_FLOW)]
    made = record[int(SMOOTH_MADE)]
    used = record[int(SMOOTH_USED)]
    co2_slot = int(CO2_UG_S)
    heat_slot = int(HEAT_DW)
    nothing = missing if status & (int(GAP) | int(BENCH_GAS)) else 0
    record[co2_slot] = nothing
    record[co2_slot + 1] = 0
    record[heat_slot] = nothing
    record[heat_slot + 1] = 0
    if nothing or status & (int(NO_COMBUSTION) | int(ENGINE_OFF)):
        return
    state[_CO2_RATE] = made if made > 0 else 0
    state[_HEAT_RATE] = int(mul(used, state[_HEAT_PER_CO2])) if used > 0 else 0
    _add(record_words, state_words, _CO2_RATE, _ROWS, flow, 1000)


@micropython.viper
def _add(record_words, state_words, row: int, end: int, flow: int, step_ms: int):
    record = ptr32(record_words)
    state = ptr32(state_words)
    lifetime = int(LIFETIME)
    block_words = int(TOTAL_WORDS)
    # The mass that flowed, in units of 0.1 ug.
    part = (flow & 0x7FFF) * step_ms
    mass_0 = part & 0x7FFF
    part = (flow >> 15) * step_ms + (part >> 15)
    mass_1 = part & 0x7FFF
    mass_2 = part >> 15
    scale_0 = state[_SCALE] & 0x7FFF
    scale_1 = state[_SCALE] >> 15
    while row < end:
        moles = state[row]
        if moles:
            if moles > 3 * _ONE or moles < -3 * _ONE:
                moles = 3 * _ONE if moles > 0 else -3 * _ONE
                record[int(STATUS)] |= int(OUT_OF_RANGE)
            share_1 = moles >> 15
            share_0 = moles & 0x7FFF
            part = share_1 * scale_0 + share_0 * scale_1 + (share_0 * scale_0 >> 15) + 256
            part = (share_1 * scale_1 << 6) + (part >> 9)
            share_0 = part & 0x7FFF
            share_1 = part >> 15

            part = mass_0 * share_0
            fraction = part & 0x7FFF
            part = (part >> 15) + mass_0 * share_1 + mass_1 * share_0
            fraction |= (part & 0x7FFF) << 15
            part = (part >> 15) + mass_1 * share_1 + mass_2 * share_0
            low = part & 0x7FFF
            part = (part >> 15) + mass_2 * share_1
            low |= (part & 0x7FFF) << 15
            high = part >> 15

            if row >= _CO2_RATE:
                slot = int(CO2_UG_S) if row == _CO2_RATE else int(HEAT_DW)
                record[slot] = low
                record[slot + 1] = high
            else:
                owed = _OWED + 3 * row
                fraction += state[owed]
                state[owed] = fraction & _WORD
                low += state[owed + 1] + (fraction >> 30)
                high += state[owed + 2] + (low >> 30)
                low &= _WORD
                if high >= 0:
                    slot = lifetime + (row << 1)
                    for _ in range(2):  # lifetime, then trip
                        part = record[slot] + low
                        if record[slot + 1] + high >= _WORD:
                            record[int(STATUS)] |= int(OUT_OF_RANGE)  # full: it stops
                        else:
                            record[slot] = part & _WORD
                            record[slot + 1] += high + (part >> 30)
                        slot += block_words
                    low = 0
                    high = 0
                elif high < -0x10000000:
                    high = -0x10000000
                state[owed + 1] = low
                state[owed + 2] = high
        row += 1


@micropython.viper
def _count(record_words, offset: int, amount: int):
    record = ptr32(record_words)
    slot = int(LIFETIME) + offset
    for _ in range(2):  # lifetime, then trip
        low = record[slot] + amount
        record[slot] = low & _WORD
        record[slot + 1] += low >> 30
        slot += int(TOTAL_WORDS)
