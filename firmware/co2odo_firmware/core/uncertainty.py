# The 95 % half-width of the CO2 made in one sample.
#
# The errors that matter (flow meter, span, zero) are the same from one sample to the next, so a
# total's half-width is the plain sum of its samples'. Noise averages out and is left out.

from ..native import const, micropython, ptr32, words
from .fixed import div, hypot, mul
from .readings import FLOW_ACCURACY_PPM, MISSING
from .record import MADE, MADE_U, SMOOTH_CO2, SMOOTH_MADE, STATUS
from .status import CO2_UNRELIABLE, ESTIMATED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..settings import Settings

_ONE = const(1 << 24)
_METHOD_U = const(_ONE // 200)  # alignment and rich running
_ESTIMATED_U = const(_ONE * 3 // 100)  # the fuel's RQ, and rich running that goes unseen
_UNRELIABLE_U = const(_ONE // 2)

_SET_FLOW_PPM = const(0)
_FLOW_PPM = const(1)
_RELATIVE = const(2)  # all that is in proportion to the CO2, but for the CO2 sensor's own span
_PER_INERT = const(3)
_O2_U = const(4)
_CO2_ZERO_U = const(5)
_CO2_GAIN_U = const(6)
_INERT = const(7)


def initial(settings: "Settings") -> "array[int]":
    state = words(8)
    inlet_o2 = settings.fraction("inlet_o2_pct")
    state[_SET_FLOW_PPM] = settings.number("flow_accuracy_pct")
    state[_FLOW_PPM] = -1
    state[_INERT] = _ONE - inlet_o2 - settings.fraction("inlet_co2_pct")
    state[_PER_INERT] = div(_ONE, state[_INERT])
    o2_gain_u = mul(inlet_o2 // 2, settings.fraction("o2_gain_accuracy_pct"))
    state[_O2_U] = settings.fraction("o2_zero_accuracy_pct") + o2_gain_u
    state[_CO2_ZERO_U] = settings.fraction("co2_zero_accuracy_pct")
    state[_CO2_GAIN_U] = settings.fraction("co2_gain_accuracy_pct")
    return state


@micropython.viper
def step(record_words, state_words):
    record = ptr32(record_words)
    state = ptr32(state_words)
    missing = int(MISSING)
    made = record[int(MADE)]
    if made == missing:
        return
    flow_ppm = record[int(FLOW_ACCURACY_PPM)]
    if flow_ppm < 0 or flow_ppm > 1_000_000:
        flow_ppm = state[_SET_FLOW_PPM]
    if flow_ppm != state[_FLOW_PPM]:
        state[_FLOW_PPM] = flow_ppm
        through_k = div(state[_O2_U], state[_INERT])
        state[_RELATIVE] = int(hypot(hypot(div(flow_ppm, 1_000_000), through_k), _METHOD_U))
    relative = state[_RELATIVE]
    status = record[int(STATUS)]
    if status & int(ESTIMATED):
        relative = int(hypot(relative, _ESTIMATED_U))
    if status & int(CO2_UNRELIABLE):
        relative = int(hypot(relative, _UNRELIABLE_U))

    size = made if made > 0 else 0 - made
    if record[int(SMOOTH_CO2)] == missing:
        sensor = state[_O2_U]
    else:
        # A high CO2 reading also lowers the inert share, and so raises k.
        sensor = state[_CO2_ZERO_U] + int(mul(size, state[_CO2_GAIN_U]))
        sensor = int(mul(sensor, _ONE + int(mul(record[int(SMOOTH_MADE)], state[_PER_INERT]))))
    half_width = int(hypot(mul(size, relative), sensor))
    # Noise of either sign must cancel here as it does in the total.
    record[int(MADE_U)] = half_width if made >= 0 else 0 - half_width
