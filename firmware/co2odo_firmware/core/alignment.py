# Brings gas, flow and speed to one moment of the engine's time.
#
# 1. Each gas reading is led: the sensor's first-order lag is undone, all but 1/32 of it.
# 2. Every channel is delayed to match the latest. These prompt values are noisy, but right on
#    average, which is what a total needs.
# 3. All are smoothed alike, for the decisions and the figures that need a steady value.
#
# With no lags set, each step hands its input on unchanged.

from ..native import const, micropython, ptr32, words
from .fixed import weight
from .readings import MISSING
from .record import CO2, DELAY_CUT_MS, O2, QUICK_CO2, SMOOTH_O2, STEP_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..settings import Settings

_LEAD_BITS = const(5)
_CHANNELS = const(6)  # O2, CO2, CO, flow, speed, lambda: neighbours in the record
_ENTRY_WORDS = const(7)  # those and the step
_GASES = const(3)

# A filter is a row of words.
_FROM = const(0)
_TO = const(1)
_TAU_MS = const(2)
_IS_LEAD = const(3)
_WEIGHT = const(4)
_VALUE = const(5)
_REMAINDER = const(6)
_FILTER_WORDS = const(7)

# Ring state: three words, then three for each channel.
_HEAD = const(0)
_RING_WORDS = const(1)
_FILLED = const(2)
_DELAY_MS = const(3)
_CURSOR = const(4)
_CURSOR_AGE_MS = const(5)


def time_constant_ms(settings: "Settings", name: str) -> int:
    return settings.number(name) * 1000 // 2303  # T90 = tau x ln 10


def slowest_ms(settings: "Settings") -> int:
    return max(time_constant_ms(settings, "o2_t90_s"), time_constant_ms(settings, "co2_t90_s"))


def smoothing_ms(settings: "Settings") -> int:
    # Of each of two stages: enough to hide the steps of a sensor that reports once a second.
    return slowest_ms(settings) // 8


def leads(settings: "Settings") -> "array[int]":
    o2_ms, co2_ms = _lags_left_ms(settings)
    # CO comes from the same infrared bench as CO2, so it has the same lags.
    taus_ms = (o2_ms, co2_ms, co2_ms)
    return _filters([(O2 + n, O2 + n, tau, 1) for n, tau in enumerate(taus_ms) if tau])


def delays(settings: "Settings", shortest_step_ms: int) -> "tuple[array[int], array[int]]":
    # The state and the ring.
    o2_ms, co2_ms = _lags_left_ms(settings)
    o2_ms += settings.number("o2_delay_s")
    co2_ms += settings.number("co2_delay_s")
    late_ms = [o2_ms, co2_ms, co2_ms] + [settings.number("flow_delay_s")] * 3
    ring = words(((max(late_ms) - min(late_ms)) // shortest_step_ms + 3) * _ENTRY_WORDS)
    state = words(3 + 3 * _CHANNELS)
    state[_RING_WORDS] = len(ring)
    for channel, late in enumerate(late_ms):
        state[_DELAY_MS + 3 * channel] = max(late_ms) - late
    return state, ring


def smoothers(settings: "Settings") -> "array[int]":
    tau_ms = smoothing_ms(settings)
    rows = [(O2 + n, SMOOTH_O2 + n, tau_ms, 0) for n in range(5)]
    rows.append((CO2, QUICK_CO2, 2 * _lags_left_ms(settings)[1], 0))
    if tau_ms:
        rows += [(to, to, tau, 0) for _, to, tau, _ in rows]
    return _filters(rows)


def _lags_left_ms(settings: "Settings") -> "list[int]":
    # Of O2 and CO2, after the lead.
    return [time_constant_ms(settings, name) >> _LEAD_BITS for name in ("o2_t90_s", "co2_t90_s")]


def _filters(rows: "list[tuple[int, int, int, int]]") -> "array[int]":
    state = words(2 + len(rows) * _FILTER_WORDS)
    state[0] = len(state)
    state[1] = -1  # the step that the weights are for
    for index, row in enumerate(rows):
        start = 2 + index * _FILTER_WORDS
        for offset, value in enumerate(row + (0, MISSING)):
            state[start + offset] = value
    return state


@micropython.viper
def filter_step(record_words, state_words):
    record = ptr32(record_words)
    state = ptr32(state_words)
    missing = int(MISSING)
    step_ms = record[int(STEP_MS)]
    end = state[0]
    row = 2
    while row < end:
        if step_ms != state[1]:
            state[row + _WEIGHT] = int(weight(step_ms, state[row + _TAU_MS]))
        new = record[state[row + _FROM]]
        value = state[row + _VALUE]
        if new == missing or value == missing:
            value = new
        elif new != value:
            share = state[row + _WEIGHT]
            change = new - value
            low = (change & 0x7FFF) * share + state[row + _REMAINDER]
            state[row + _REMAINDER] = low & 0x7FFF
            value += (change >> 15) * share + (low >> 15)
        state[row + _VALUE] = value
        if state[row + _IS_LEAD]:
            value += (new - value) << _LEAD_BITS
        record[state[row + _TO]] = value
        row += _FILTER_WORDS
    state[1] = step_ms


@micropython.viper
def delay_step(record_words, state_words, ring_words):
    record = ptr32(record_words)
    state = ptr32(state_words)
    ring = ptr32(ring_words)
    step_ms = record[int(STEP_MS)]
    missing = int(MISSING)
    first = int(O2)
    size = state[_RING_WORDS]
    head = state[_HEAD]
    if state[_FILLED]:
        head += _ENTRY_WORDS
        if head == size:
            head = 0
    else:
        step_ms = 0
    state[_FILLED] = 1
    state[_HEAD] = head
    ring[head + _CHANNELS] = step_ms
    next_head = head + _ENTRY_WORDS
    if next_head == size:
        next_head = 0
    for channel in range(_CHANNELS):
        own = 3 * channel
        delay_ms = state[_DELAY_MS + own]
        if delay_ms == 0:
            continue
        if channel >= _GASES:
            delay_ms -= record[int(DELAY_CUT_MS)]
        ring[head + channel] = record[first + channel]
        # The cursor rests on the newest entry that is old enough, or else on the oldest.
        cursor = state[_CURSOR + own]
        age_ms = state[_CURSOR_AGE_MS + own] + step_ms
        after = cursor
        between_ms = 0
        while True:
            after = cursor + _ENTRY_WORDS
            if after == size:
                after = 0
            between_ms = ring[after + _CHANNELS]
            if age_ms - between_ms < delay_ms and cursor != next_head:
                break
            age_ms -= between_ms
            cursor = after
        state[_CURSOR + own] = cursor
        state[_CURSOR_AGE_MS + own] = age_ms
        value = ring[cursor + channel]
        if age_ms > delay_ms:
            share = ((age_ms - delay_ms) << 15) // between_ms
            newer = ring[after + channel]
            if value != missing and newer != missing:
                newer -= value
                value += (newer >> 15) * share + ((newer & 0x7FFF) * share >> 15)
            elif share >= 16384:
                value = newer
        record[first + channel] = value
