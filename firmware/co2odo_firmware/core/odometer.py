# The core: put the readings and the step in `record`, call `step`, and read the results there.

from ..native import table, words
from .readings import MISSING
from .record import LIFETIME, O2, RECORD_WORDS, STATUS, STEP_MS, TOTAL_WORDS, TRIP, UPTIME_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..settings import Settings


class Odometer:
    def __init__(self, settings: "Settings | None" = None, shortest_step_ms: int = 100) -> None:
        # With no settings, `configure` must come before `step`.
        # `shortest_step_ms` sizes the delay line. Shorter steps shorten the delays.
        self.record = record = words(RECORD_WORDS, MISSING)
        for slot in range(UPTIME_MS, LIFETIME + 2 * TOTAL_WORDS):
            record[slot] = 0
        record[STEP_MS] = record[STATUS] = 0
        self._shortest_step_ms = shortest_step_ms
        if settings:
            self.configure(settings)

    def configure(self, settings: "Settings") -> None:
        # Keeps the totals and forgets all else.
        from . import stages  # here, so that the Pico can unload them

        record = self.record
        for slot in range(STATUS + 1, UPTIME_MS):
            record[slot] = MISSING
        for slot in range(O2, RECORD_WORDS):
            record[slot] = MISSING
        self.states = stages.initial(settings, self._shortest_step_ms)
        self._table = table(self.states)
        self._step = stages.step

    def step(self) -> None:
        self._step(self.record, self._table)

    def reset_trip(self) -> None:
        for slot in range(TRIP, TRIP + TOTAL_WORDS):
            self.record[slot] = 0
