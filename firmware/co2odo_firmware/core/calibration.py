# Raw readings to dry mole fractions: range checks, pressure, calibration and water.

from ..native import const, micropython, ptr32, words
from .fixed import div, mul, q24
from .readings import (
    AIR_DMG_S,
    BENCH,
    CO2_PPM,
    CO_PPM,
    EXHAUST_DMG_S,
    INTAKE_WATER_PPM,
    LAMBDA_E4,
    MISSING,
    O2_PPM,
    PRESSURE_PA,
    SAMPLE_WATER_PPM,
    SPEED_M_H,
)
from .record import (
    CO,
    CO2,
    DRY_O2_PPM,
    FLOW,
    FLOW_IS_EXHAUST,
    INTAKE_WATER,
    LAMBDA,
    O2,
    SPEED,
    STATUS,
)
from .status import BENCH_GAS, CO2_MISSING, FLOW_MISSING, O2_MISSING, OUT_OF_RANGE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..settings import Settings

_ONE = const(1 << 24)
_FROM_16_PPM = const(17_592_186)  # Q24 of 2^24 / 16,000,000
_AIR_O2 = const(3_514_827)  # 20.95 %

# A sensor near zero reads a little below it.
_LOWEST_GAS_PPM = const(-20_000)
_LOWEST_FLOW_DMG_S = const(-1000)
_HIGHEST_FLOW_DMG_S = const(200_000_000)  # 20 kg/s
_HIGHEST_SPEED_M_H = const(1_000_000)
_HIGHEST_WATER_PPM = const(200_000)

_O2_ZERO = const(0)
_O2_GAIN = const(1)
_CO2_ZERO = const(2)
_CO2_SPAN = const(3)
_CO2_CURVE = const(4)
_CO2_CROSS = const(5)
_PER_MBAR = const(6)
_SET_INTAKE_PPM = const(7)
_SET_SAMPLE_PPM = const(8)
# The last good conditions. They change slowly, so they outlive their sensor.
_PRESSURE_PA = const(9)
_INTAKE_PPM = const(10)
_SAMPLE_PPM = const(11)
_LAST_O2 = const(12)
# Factors, worked out again when a condition changes.
_CO2_GAIN = const(13)
_DRYING = const(14)
_INTAKE_WATER = const(15)
_STALE = const(16)


def initial(settings: "Settings") -> "array[int]":
    state = words(17)
    state[_O2_ZERO] = settings.fraction("o2_zero_pct")
    state[_O2_GAIN] = q24(settings.number("o2_span") * _ONE, 16 * 10**12)
    state[_CO2_ZERO] = settings.fraction("co2_zero_pct")
    state[_CO2_SPAN] = settings.fraction("co2_span")
    state[_CO2_CURVE] = settings.fraction("co2_curve")
    state[_CO2_CROSS] = settings.fraction("co2_o2_cross")
    state[_PER_MBAR] = settings.fraction("co2_pct_per_mbar")
    state[_SET_INTAKE_PPM] = settings.number("intake_water_pct")
    state[_SET_SAMPLE_PPM] = settings.number("sample_water_pct")
    state[_PRESSURE_PA] = settings.number("cell_pressure_mbar")
    state[_LAST_O2] = _AIR_O2
    state[_STALE] = 1
    return state


@micropython.viper
def step(record_words, state_words):
    record = ptr32(record_words)
    state = ptr32(state_words)
    missing = int(MISSING)
    status = 0
    bad = 0

    value = record[int(PRESSURE_PA)]
    if value >= 50_000 and value <= 130_000:
        state[_STALE] |= value ^ state[_PRESSURE_PA]
        state[_PRESSURE_PA] = value
    elif value != missing:
        bad = 1
    if record[int(BENCH)] == 1:
        status = int(BENCH_GAS)
    for index in range(2):
        value = record[int(SAMPLE_WATER_PPM) if index else int(INTAKE_WATER_PPM)]
        if value < 0 or value > _HIGHEST_WATER_PPM:
            bad |= value ^ missing
            value = 0 if status else state[_SET_INTAKE_PPM + index]  # bottle gas is dry
        state[_STALE] |= value ^ state[_INTAKE_PPM + index]
        state[_INTAKE_PPM + index] = value
    if state[_STALE]:
        _refresh(state_words)
    record[int(INTAKE_WATER)] = state[_INTAKE_WATER]

    o2 = record[int(O2_PPM)]
    if o2 >= _LOWEST_GAS_PPM and o2 <= 1_000_000:
        o2 = int(mul(o2 << 4, state[_O2_GAIN])) + state[_O2_ZERO]
        state[_LAST_O2] = o2
    else:
        bad |= o2 ^ missing
        o2 = missing
    co2 = record[int(CO2_PPM)]
    if co2 >= _LOWEST_GAS_PPM and co2 <= 1_000_000:
        co2 = int(mul(co2 << 4, state[_CO2_GAIN]))
        span = state[_CO2_SPAN]
        if state[_CO2_CURVE]:
            span += int(mul(co2, state[_CO2_CURVE]))
        if span != _ONE:
            co2 = int(mul(co2, span))
        co2 += state[_CO2_ZERO]
        if state[_CO2_CROSS]:
            co2 += int(mul(state[_LAST_O2] - _AIR_O2, state[_CO2_CROSS]))
    else:
        bad |= co2 ^ missing
        co2 = missing
    co = record[int(CO_PPM)]
    if co >= _LOWEST_GAS_PPM and co <= 500_000:
        co = int(mul(co << 4, _FROM_16_PPM))
    else:
        bad |= co ^ missing
        co = missing

    # The three gases are neighbours in both parts of the record.
    gas_slot = int(O2)
    shown_slot = int(DRY_O2_PPM)
    record[gas_slot] = o2
    record[int(CO2)] = co2
    record[int(CO)] = co
    for index in range(3):
        value = record[gas_slot + index]
        shown = missing
        if value != missing:
            if state[_DRYING] != _ONE:
                value = int(mul(value, state[_DRYING]))
            if value > _ONE or value < -(_ONE >> 4):
                bad = 1
                value = missing
            else:
                shown = ((value >> 9) * 15625 + ((value & 511) * 15625 >> 9) + 256) >> 9
        if value == missing and index < 2:
            status |= int(CO2_MISSING) if index else int(O2_MISSING)
        record[gas_slot + index] = value
        record[shown_slot + index] = shown

    flow = record[int(AIR_DMG_S)]
    if flow != missing:
        record[int(FLOW_IS_EXHAUST)] = 0
    else:
        flow = record[int(EXHAUST_DMG_S)]
        if flow != missing:
            record[int(FLOW_IS_EXHAUST)] = 1
    if flow < _LOWEST_FLOW_DMG_S or flow > _HIGHEST_FLOW_DMG_S:
        bad |= flow ^ missing
        flow = missing
        status |= int(FLOW_MISSING)
    elif flow < 0:
        flow = 0
    record[int(FLOW)] = flow

    value = record[int(SPEED_M_H)]
    if value < 0 or value > _HIGHEST_SPEED_M_H:
        bad |= value ^ missing
        value = missing
    record[int(SPEED)] = value
    value = record[int(LAMBDA_E4)]
    record[int(LAMBDA)] = value if value >= 5000 and value <= 1_000_000 else missing

    if bad:
        status |= int(OUT_OF_RANGE)
    record[int(STATUS)] = status


@micropython.viper
def _refresh(state_words):
    state = ptr32(state_words)
    state[_STALE] = 0
    sensitivity = _ONE + (state[_PRESSURE_PA] - 101_300) * state[_PER_MBAR] // 100
    state[_CO2_GAIN] = _FROM_16_PPM
    if sensitivity != _ONE:
        state[_CO2_GAIN] = int(div(_FROM_16_PPM, sensitivity))
    wet = state[_SAMPLE_PPM]
    state[_DRYING] = _ONE + int(div(wet, 1_000_000 - wet))
    wet = state[_INTAKE_PPM]
    state[_INTAKE_WATER] = int(div(wet, 1_000_000 - wet))
