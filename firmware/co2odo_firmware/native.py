# Lets one source run as machine code on a board and as plain Python under CPython.
#
# The compilers act on `@micropython.viper`, `const` and the `ptr` casts by name, so only CPython
# ever calls those.

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    _T = TypeVar("_T")


class micropython:
    @staticmethod
    def viper(function: "_T") -> "_T":
        return function


def const(value: int) -> int:
    return value


def ptr32(buffer: "Any") -> "Any":
    return buffer


def ptr8(buffer: "Any") -> "Any":
    return buffer


# 1 in the build for the RP2040, where a viper function becomes one piece of machine code with all
# that it calls.
LINKED = const(0)


def table(buffers: "Any") -> "Any":
    # Several buffers as one argument of a viper function. The caller must keep them too.
    if LINKED:
        from uctypes import addressof

        return array("I", [addressof(buffer) for buffer in buffers])
    return buffers


def words(count: int, fill: int = 0) -> "array[int]":
    # Signed 32-bit words. Under CPython, storing a value that does not fit raises.
    return array("i", [fill] * count)
