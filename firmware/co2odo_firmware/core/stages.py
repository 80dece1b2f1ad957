# The core's stages, in order. Each has a state of its own, and reads and writes the record.

from ..native import micropython
from . import (
    alignment,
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
    states = [calibration.initial(settings), alignment.leads(settings)]
    states += alignment.delays(settings, shortest_step_ms)
    states.append(alignment.smoothers(settings))
    for stage in (balance, rich, quotient, checks, fossil, uncertainty, totals, figures):
        states.append(stage.initial(settings))
    return states


@micropython.viper
def step(record, states):
    calibration.step(record, states[0])
    alignment.filter_step(record, states[1])
    alignment.delay_step(record, states[2], states[3])
    alignment.filter_step(record, states[4])
    balance.step(record, states[5])
    rich.step(record, states[6])
    quotient.step(record, states[7])
    checks.step(record, states[8])
    fossil.step(record, states[9])
    uncertainty.step(record, states[10])
    totals.step(record, states[11])
    figures.step(record, states[12])
