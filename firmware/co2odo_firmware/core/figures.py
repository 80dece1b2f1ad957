# The figures of the moment, in the decimal units that the screen and the wire use.

from ..native import const, micropython, ptr32, words
from .fixed import div, mul, to_e4
from .readings import MISSING
from .record import (
    CO2_DG_KM,
    CO2_G_GJ,
    CO2_UG_S,
    DEMAND,
    EXCESS_AIR_E4,
    GAS_LAMBDA_E4,
    PHI_E4,
    RQ,
    RQ_E4,
    RQ_SETTLED,
    RQ_U,
    RQ_U_E4,
    SMOOTH_SPEED,
    SPEED,
    STATUS,
)
from .status import ENGINE_OFF, NO_COMBUSTION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..settings import Settings

_MOVING_M_H = const(3000)

_INLET_O2 = const(0)
_G_GJ_AT_RQ_1 = const(1)


def initial(settings: "Settings") -> "array[int]":
    state = words(2)
    state[_INLET_O2] = settings.fraction("inlet_o2_pct")
    state[_G_GJ_AT_RQ_1] = 44_010_000_000 // (32 * settings.fuels.hhv_kj_kg)
    return state


@micropython.viper
def step(record_words, state_words):
    record = ptr32(record_words)
    state = ptr32(state_words)
    missing = int(MISSING)
    rq = missing if record[int(RQ_SETTLED)] < 0 else record[int(RQ)]
    demand = record[int(DEMAND)]
    if record[int(STATUS)] & (int(NO_COMBUSTION) | int(ENGINE_OFF)):
        rq = missing
        demand = missing

    rq_u = missing
    g_gj = missing
    if rq != missing:
        g_gj = int(mul(rq, state[_G_GJ_AT_RQ_1]))
        rq_u = int(to_e4(record[int(RQ_U)]))
        rq = int(to_e4(rq))
    record[int(RQ_E4)] = rq
    record[int(RQ_U_E4)] = rq_u
    record[int(CO2_G_GJ)] = g_gj

    phi = missing
    gas_lambda = missing
    excess = missing
    if demand > state[_INLET_O2] // 1000:
        phi = int(to_e4(div(demand, state[_INLET_O2])))
        gas_lambda = int(mul(div(state[_INLET_O2] >> 5, demand), 320_000))
        excess = gas_lambda - 10_000
    record[int(PHI_E4)] = phi
    record[int(GAS_LAMBDA_E4)] = gas_lambda
    record[int(EXCESS_AIR_E4)] = excess

    dg_km = missing
    slot = int(CO2_UG_S)
    speed = record[int(SMOOTH_SPEED)]
    moving = speed >= _MOVING_M_H and record[int(SPEED)] >= _MOVING_M_H
    if moving and record[slot] != missing and record[slot + 1] == 0:
        whole = record[slot] // speed
        dg_km = whole * 36 + ((record[slot] - whole * speed) * 36 + (speed >> 1)) // speed
    record[int(CO2_DG_KM)] = dg_km
