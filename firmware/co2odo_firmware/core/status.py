# The status bits, and their names on the wire. meanings.py says what each means.

from ..native import const

O2_MISSING = const(1 << 0)
CO2_MISSING = const(1 << 1)
FLOW_MISSING = const(1 << 2)
OUT_OF_RANGE = const(1 << 3)
GAP = const(1 << 4)
ESTIMATED = const(1 << 5)
ENGINE_OFF = const(1 << 6)
NO_COMBUSTION = const(1 << 7)
RICH = const(1 << 8)
MAYBE_RICH = const(1 << 9)
CO2_UNRELIABLE = const(1 << 10)
SENSOR_DRIFT = const(1 << 11)
FUEL_MISMATCH = const(1 << 12)
AIR_LEAK = const(1 << 13)
PROBE_OUT = const(1 << 14)
BENCH_GAS = const(1 << 15)
DELAY_TOO_LONG = const(1 << 16)
# Set by the loop, not by the core.
WARMING_UP = const(1 << 17)
DEVICE_FAULT = const(1 << 18)
TOTALS_LOST = const(1 << 19)
SETTINGS_LOST = const(1 << 20)
STORAGE_NEWER = const(1 << 21)
NOT_SAVING = const(1 << 22)
BOARD_FILE_BAD = const(1 << 23)

NAMES = (
    "o2_missing",
    "co2_missing",
    "flow_missing",
    "out_of_range",
    "gap",
    "estimated",
    "engine_off",
    "no_combustion",
    "rich",
    "maybe_rich",
    "co2_unreliable",
    "sensor_drift",
    "fuel_mismatch",
    "air_leak",
    "probe_out",
    "bench_gas",
    "delay_too_long",
    "warming_up",
    "device_fault",
    "totals_lost",
    "settings_lost",
    "storage_newer",
    "not_saving",
    "board_file_bad",
)
