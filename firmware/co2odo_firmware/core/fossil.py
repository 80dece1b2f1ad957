# The fossil share of the heat and of the carbon, from the best evidence at hand:
#
#   gas       the RQ lies between those of two fuels that it can tell apart
#   vehicle   the vehicle's ethanol reading, by the carbon-fraction method
#   declared  the blend in the settings, by the same method
#   assumed   none of those, so all is fossil
#
# A fuel's share of the heat is taken as its share of the O2 used.

from ..native import const, micropython, ptr32, words
from .fixed import div, mul, q24, to_e4
from .readings import ETHANOL_PPM, FUEL_TYPE, MISSING
from .record import (
    FOSSIL_CARBON,
    FOSSIL_CARBON_U,
    FOSSIL_E4,
    FOSSIL_HEAT,
    FOSSIL_HEAT_U,
    FOSSIL_SOURCE,
    FOSSIL_U_E4,
    GAS_FOSSIL_E4,
    GAS_FOSSIL_U_E4,
    RQ,
    RQ_U,
    STATUS,
)
from .status import ENGINE_OFF, NO_COMBUSTION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..settings import Settings

_ONE = const(1 << 24)
# As in FOSSIL_SOURCES.
_ASSUMED = const(0)
_DECLARED = const(1)
_VEHICLE = const(2)
_GAS = const(3)

_WIDEST_GAS_U = const(_ONE // 4)
_ASSUMED_U = const(_ONE // 10)  # pump fuel may hold a tenth of biofuel and not say so
_VEHICLE_U = const(_ONE // 20)
# Ethanol over pump petrol (CH1.87), litre for litre: O2 needed, and carbon.
_ETHANOL_O2 = const(_ONE * 649 // 1000)
_ETHANOL_CARBON = const(_ONE * 635 // 1000)
# OBD-II fuel types under which an ethanol reading describes what is burning.
_ALCOHOL_FUELS = const(0b110_0000_1010_0000_1011)

_FIRST_RQ = const(0)
_RQ_DIFFERENCE = const(1)  # of the fossil fuel over the renewable; 0 if there is no second fuel
_FIRST_HEAT = const(2)  # the fossil shares of the first fuel by itself
_FIRST_CARBON = const(3)
_TAKES_ETHANOL = const(4)
_SET_SOURCE = const(5)
_SET_HEAT = const(6)
_SET_CARBON = const(7)
_SET_U = const(8)
_ETHANOL_PPM = const(9)  # the last reading: the tank does not change when the link drops
_VEHICLE_HEAT = const(10)
_VEHICLE_CARBON = const(11)


def initial(settings: "Settings") -> "array[int]":
    state = words(12)
    fuels = settings.fuels
    first = fuels.first
    if first and fuels.renewable:
        state[_FIRST_RQ] = q24(first.rq_ppm, 1_000_000)
        state[_RQ_DIFFERENCE] = q24(first.rq_ppm - fuels.renewable.rq_ppm, 1_000_000)
        state[_FIRST_HEAT] = _ONE - q24(first.renewable_o2_ppm, 1_000_000)
        state[_FIRST_CARBON] = _ONE - q24(first.renewable_carbon_ppm, 1_000_000)
    state[_TAKES_ETHANOL] = first is None or 630_000 <= first.rq_ppm <= 690_000
    state[_SET_HEAT] = state[_SET_CARBON] = _ONE
    state[_SET_U] = _ASSUMED_U
    if fuels.burned and fuels.declared:
        renewable = q24(fuels.burned.renewable_o2_ppm, 1_000_000)
        state[_SET_SOURCE] = _DECLARED
        state[_SET_HEAT] -= renewable
        state[_SET_CARBON] -= q24(fuels.burned.renewable_carbon_ppm, 1_000_000)
        # A pump's label is loose in mid-range and firm for a pure fuel.
        state[_SET_U] = _ONE // 100 + mul(renewable, _ONE - renewable) // 3
    state[_ETHANOL_PPM] = MISSING
    return state


@micropython.viper
def step(record_words, state_words):
    record = ptr32(record_words)
    state = ptr32(state_words)
    missing = int(MISSING)
    gas = missing
    gas_u = missing
    if state[_RQ_DIFFERENCE]:
        rq = record[int(RQ)]
        if rq == missing or record[int(STATUS)] & (int(NO_COMBUSTION) | int(ENGINE_OFF)):
            record[int(GAS_FOSSIL_E4)] = missing
            record[int(GAS_FOSSIL_U_E4)] = missing
            if record[int(FOSSIL_SOURCE)] == _GAS:
                return  # the last share from the gas stands
        else:
            apart = state[_RQ_DIFFERENCE]
            from_first = state[_FIRST_RQ] - rq
            if apart < 0:
                apart = 0 - apart
                from_first = 0 - from_first
            first = _ONE - int(div(from_first, apart))  # the first fuel's share of the O2
            gas = int(mul(first, state[_FIRST_HEAT]))
            gas_u = int(div(record[int(RQ_U)], apart))
            record[int(GAS_FOSSIL_E4)] = int(to_e4(gas))
            record[int(GAS_FOSSIL_U_E4)] = int(to_e4(gas_u))
            if gas_u <= _WIDEST_GAS_U:
                _from_gas(record_words, state_words, first, gas_u)
                return

    ethanol_ppm = record[int(ETHANOL_PPM)]
    is_new = False
    if ethanol_ppm >= 0 and ethanol_ppm <= 1_000_000 and ethanol_ppm != state[_ETHANOL_PPM]:
        is_new = True
        state[_ETHANOL_PPM] = ethanol_ppm
        petrol_ppm = 1_000_000 - ethanol_ppm
        state[_VEHICLE_HEAT] = int(
            div(petrol_ppm, petrol_ppm + int(mul(ethanol_ppm, _ETHANOL_O2)))
        )
        state[_VEHICLE_CARBON] = int(
            div(petrol_ppm, petrol_ppm + int(mul(ethanol_ppm, _ETHANOL_CARBON)))
        )
    by_vehicle = 0
    if state[_ETHANOL_PPM] != missing and state[_TAKES_ETHANOL]:
        fuel_type = record[int(FUEL_TYPE)]
        if fuel_type < 0:
            by_vehicle = 1
        elif fuel_type < 19:
            by_vehicle = (_ALCOHOL_FUELS >> fuel_type) & 1
    source = record[int(FOSSIL_SOURCE)]
    if not by_vehicle:
        if source != state[_SET_SOURCE]:
            _put(
                record_words,
                state[_SET_SOURCE],
                state[_SET_HEAT],
                state[_SET_CARBON],
                state[_SET_U],
            )
    elif source != _VEHICLE or is_new:
        _put(record_words, _VEHICLE, state[_VEHICLE_HEAT], state[_VEHICLE_CARBON], _VEHICLE_U)


@micropython.viper
def _from_gas(record_words, state_words, first: int, first_u: int):
    record = ptr32(record_words)
    state = ptr32(state_words)
    if first < 0:
        first = 0
    elif first > _ONE:
        first = _ONE
    rq = state[_FIRST_RQ] - int(mul(_ONE - first, state[_RQ_DIFFERENCE]))
    carbon = 0
    carbon_u = 0
    if rq > 0:
        per_first = int(div(mul(state[_FIRST_RQ], state[_FIRST_CARBON]), rq))
        carbon = int(mul(first, per_first))
        # The slope of first x RQ1 / RQ is RQ1 x RQ2 / RQ^2.
        slope = int(mul(per_first, div(state[_FIRST_RQ] - state[_RQ_DIFFERENCE], rq)))
        carbon_u = int(mul(first_u, slope))
    heat = int(mul(first, state[_FIRST_HEAT]))
    _put(record_words, _GAS, heat, carbon if carbon < _ONE else _ONE, first_u)
    record[int(FOSSIL_CARBON_U)] = carbon_u if carbon_u < _ONE else _ONE


@micropython.viper
def _put(record_words, source: int, heat: int, carbon: int, half_width: int):
    record = ptr32(record_words)
    record[int(FOSSIL_SOURCE)] = source
    record[int(FOSSIL_HEAT)] = heat
    record[int(FOSSIL_CARBON)] = carbon
    record[int(FOSSIL_HEAT_U)] = half_width
    record[int(FOSSIL_CARBON_U)] = half_width
    record[int(FOSSIL_E4)] = int(to_e4(heat))
    record[int(FOSSIL_U_E4)] = int(to_e4(half_width))
