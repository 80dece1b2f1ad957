"""The core compiled for this computer: the same source and the same integers, in far less time."""

import ast
import ctypes
from functools import cache
from typing import TYPE_CHECKING

from co2odo._compile.folding import folded
from co2odo._compile.sources import modules
from co2odo._compile.viper import Function, Program
from co2odo_firmware.core.odometer import Odometer
from co2odo_firmware.settings import Settings

if TYPE_CHECKING:
    from co2odo._compile.machine_code import Loaded

_CORE = "co2odo_firmware/core/"
_STEP = ctypes.PYFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)


class QuickOdometer(Odometer):
    """Where the system forbids code made at run time, it is the interpreted core."""

    def configure(self, settings: Settings) -> None:
        super().configure(settings)
        code = _compiled()
        self._quick_step = code and _STEP(code.address)
        # A view also keeps its array from being resized, and so from moving.
        self._views = [ctypes.c_int32.from_buffer(each) for each in (self.record, *self.states)]
        self._record_address, *states = map(ctypes.addressof, self._views)
        self._addresses = (ctypes.c_void_p * len(states))(*states)

    def step(self) -> None:
        if self._quick_step:
            self._quick_step(self._record_address, self._addresses)
        else:
            super().step()


@cache
def _compiled() -> "Loaded | None":
    core = Program({path: ast.parse(folded(path)) for path in modules() if path.startswith(_CORE)})
    try:
        from co2odo._compile.machine_code import Loaded  # slow, so not for `--help`

        return Loaded(core.translated(Function(f"{_CORE}stages.py", "step")))
    except OSError:
        return None
