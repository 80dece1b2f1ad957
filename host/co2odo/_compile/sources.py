"""Finds the firmware's modules."""

from importlib.util import resolve_name
from pathlib import Path

import co2odo_firmware

PACKAGE = Path(co2odo_firmware.__file__).parent


def modules() -> list[str]:
    """The firmware's modules, as `co2odo_firmware/core/fixed.py`."""
    return sorted(path.relative_to(PACKAGE.parent).as_posix() for path in PACKAGE.rglob("*.py"))


def imported_from(path: str, level: int, module: str | None) -> str:
    """The path, less its ending, that a `from ... import` in the module at `path` names."""
    package = path.rpartition("/")[0].replace("/", ".")
    return resolve_name("." * level + (module or ""), package).replace(".", "/")
