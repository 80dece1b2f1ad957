# The core's stages, in order. Each has a state of its own, and reads and writes the record.

from ..native import micropython
from . import (
    alignment,
    arrival,
    balance,
    calibration,
    checks,
    figures,
    fossil,
    quotient,
    rich,
    totals,
    uncertainty,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..settings import Settings


def initial(settings: "Settings", shortest_step_ms: int) -> "list[array[int]]":
    states = [calibration.initial(settings), arrival.initial(settings), alignment.leads(settings)]
    states += alignment.delays(settings, shortest_step_ms)
    states.append(alignment.smoothers(settings))
    for stage in (balance, rich, quotient, checks, fossil, uncertainty, totals, figures):
        states.append(stage.initial(settings))
    return states


@micropython.viper
def step(record, states):
    calibration.step(record, states[0])
    arrival.step(record, states[1])
    alignment.filter_step(record, states[2])
    alignment.delay_step(record, states[3], states[4])
    alignment.filter_step(record, states[5])
    balance.step(record, states[6])
    rich.step(record, states[7])
    quotient.step(record, states[8])
    checks.step(record, states[9])
    fossil.step(record, states[10])
    uncertainty.step(record, states[11])
    totals.step(record, states[12])
    figures.step(record, states[13])
