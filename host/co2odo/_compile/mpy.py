"""Compiles the firmware with mpy-cross, and tells whether a board can load the result."""

import re
import subprocess
import tempfile
from pathlib import Path

import mpy_cross

from co2odo import InputError
from co2odo._compile.folding import folded, without_unused_imports
from co2odo._compile.shortening import shortened
from co2odo._compile.sources import modules
from co2odo._compile.thumb import linked

ARCH_OF_CHIP = {
    "rp2040": "armv6m",
    "esp32": "xtensawin",
    "esp32s3": "xtensawin",
    "esp32c3": "rv32imc",
}
_ARCH_CODES = {"armv6m": 4, "xtensawin": 10, "rv32imc": 11}  # MicroPython's py/persistentcode.h
# A module's empty table of constants may point at the heap's next block, which the collector then
# keeps. This gives each a constant that takes no room.
_A_CONSTANT = "\n[...]\n"


def compile_firmware(arch: str, *callers: str) -> dict[str, bytes]:
    """Every module's .mpy file, by its path on the board.

    Only `callers`, the source of main.py or the like, can rely on the names in them.
    """
    for_rp2040 = arch == ARCH_OF_CHIP["rp2040"]
    sources = shortened({name: folded(name, for_rp2040) for name in modules()}, callers)
    files = {}
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "module.py"), Path(folder, "module.mpy")
        for name, text in (linked(sources) if for_rp2040 else sources).items():
            source.write_text(without_unused_imports(text) + _A_CONSTANT)
            # -O3 leaves out line numbers, which folding has changed anyway.
            short = Path(name).stem
            _mpy_cross(f"-march={arch}", "-O3", "-s", short, "-o", str(output), str(source))
            files[f"/lib/{name.removesuffix('.py')}.mpy"] = output.read_bytes()
    return files


def check_target(chip: str, machine: str, release: str, mpy: int) -> None:
    """Refuse a board that cannot run what is compiled for `chip`.

    `machine` and `release` are from the board's `os.uname()`, `mpy` its `sys.implementation._mpy`.
    """
    processor = machine.rpartition(" with ")[2].lower().replace("-", "")
    family = re.match(r"rp\d+|esp32([a-z]\d+)?", processor)
    if not family or family[0] != chip:
        raise InputError(
            f"the board file is for the {chip}, but the board is '{machine}': "
            "choose another --board, or another port"
        )
    ours, theirs = _mpy_version(), (mpy & 0xFF, mpy >> 8 & 3)
    if theirs != ours:
        remedy = (
            "put MicroPython 1.25 or later on the board"
            if theirs < ours
            else "run `pip install --upgrade mpy-cross`, or put MicroPython 1.25 on the board"
        )
        raise InputError(
            f"the board's MicroPython {release} loads .mpy version {theirs[0]}.{theirs[1]}, "
            f"but mpy-cross writes {ours[0]}.{ours[1]}: {remedy}"
        )
    if mpy >> 10 & 0xF != _ARCH_CODES[ARCH_OF_CHIP[chip]]:
        raise InputError(
            f"the board's MicroPython {release} cannot load {ARCH_OF_CHIP[chip]} machine code: "
            "put the standard build of MicroPython 1.25 or later on the board"
        )


def _mpy_version() -> tuple[int, int]:
    major, _, minor = _mpy_cross("--version").rpartition("mpy v")[2].partition(".")
    return int(major), int(minor)


def _mpy_cross(*args: str) -> str:
    process = mpy_cross.run(*args, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    output: str = process.communicate()[0].decode(errors="replace")
    if process.returncode:
        raise InputError(f"mpy-cross failed: {output.strip()}")
    return output
