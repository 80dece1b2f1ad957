# Times how long the CO2 takes to arrive after an engine start, and cuts a delay that is too long.
#
# Gas cannot arrive before it is made, so a start gives an upper limit for the delay. It gives no
# lower one: cranking and a slow exhaust pipe make the gas later than it is on the road.

from ..native import const, micropython, ptr32, words
from .readings import CO2_PPM, MISSING
from .record import CO2, DELAY_CUT_MS, FLOW, STATUS, STEP_MS
from .status import BENCH_GAS, DELAY_TOO_LONG

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..settings import Settings

_ONE = const(1 << 24)
_FIRST_TRACE = const(_ONE // 1000)
_EXHAUST = const(_ONE // 100)  # a trace that does not grow to this was noise
_MARGIN_MS = const(250)  # the flow is polled too, and the line smears the gas

_SET_MS = const(0)  # of the CO2 after the flow
_AIR_CO2 = const(1)
_RESTED_MS = const(2)  # since there was last any flow
_WAS_OFF = const(3)
_WAITED_MS = const(4)  # since the last sample with the engine off; -1 if no start is being timed
_TRACE_MS = const(5)  # the wait for the trace that has lasted until now; -1 if there is none
_TRACE_PPM = const(6)
_HELD_MS = const(7)  # for how long the sensor held that reading; 0 while it still does
_CUT_MS = const(8)


def initial(settings: "Settings") -> "array[int]":
    state = words(9)
    state[_SET_MS] = settings.number("co2_delay_s") - settings.number("flow_delay_s")
    zero_u = settings.fraction("co2_zero_accuracy_pct")
    state[_AIR_CO2] = settings.fraction("inlet_co2_pct") + zero_u + _FIRST_TRACE
    state[_WAITED_MS] = -1
    return state


@micropython.viper
def step(record_words, state_words):
    record = ptr32(record_words)
    state = ptr32(state_words)
    step_ms = record[int(STEP_MS)]
    flow = record[int(FLOW)]
    co2 = record[int(CO2)]
    set_ms = state[_SET_MS]
    waited_ms = state[_WAITED_MS]
    if flow > 0:
        # After a shorter rest, gas from the last run may still be on its way.
        if state[_WAS_OFF] and state[_RESTED_MS] >= set_ms and co2 <= state[_AIR_CO2]:
            waited_ms = 0
            state[_TRACE_MS] = -1
        state[_RESTED_MS] = 0
    elif state[_RESTED_MS] < set_ms:
        state[_RESTED_MS] += step_ms
    state[_WAS_OFF] = 1 if flow == 0 else 0

    if co2 == int(MISSING) or record[int(STATUS)] & int(BENCH_GAS) or waited_ms > set_ms << 1:
        waited_ms = -1
    if waited_ms >= 0:
        waited_ms += step_ms
        if co2 <= state[_AIR_CO2]:
            state[_TRACE_MS] = -1
        elif state[_TRACE_MS] < 0:
            state[_TRACE_MS] = waited_ms
            state[_TRACE_PPM] = record[int(CO2_PPM)]
            state[_HELD_MS] = 0
        elif not state[_HELD_MS] and record[int(CO2_PPM)] != state[_TRACE_PPM]:
            state[_HELD_MS] = waited_ms - state[_TRACE_MS]
        if co2 > state[_AIR_CO2] + _EXHAUST and state[_HELD_MS]:
            waited_ms = -1
            # The delay includes half of a hold, and this reading may have been quite fresh.
            early_ms = set_ms - state[_TRACE_MS] - (state[_HELD_MS] >> 1)
            if early_ms > _MARGIN_MS and early_ms > state[_CUT_MS]:
                # A quarter at most, in case the flow was reported late.
                state[_CUT_MS] = early_ms if early_ms < set_ms >> 2 else set_ms >> 2
    state[_WAITED_MS] = waited_ms
    record[int(DELAY_CUT_MS)] = state[_CUT_MS]
    if state[_CUT_MS]:
        record[int(STATUS)] |= int(DELAY_TOO_LONG)
