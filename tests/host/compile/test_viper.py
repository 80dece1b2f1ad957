"""Compiled functions, held against CPython running the same source."""

import ast
import ctypes
from array import array
from functools import cache
from textwrap import dedent, indent

import pytest
from hypothesis import given
from hypothesis import strategies as st

from co2odo._compile import machine_code, quick_core
from co2odo._compile.machine_code import Loaded
from co2odo._compile.quick_core import QuickOdometer
from co2odo._compile.thumb import linked
from co2odo._compile.viper import Function, Program
from co2odo_firmware import native
from tests.firmware.core.walk import walk

WORDS = st.integers(-(2**31) + 1, 2**31 - 1) | st.integers(-9, 9)


def viper(body, parameters="a: int, b: int, buffer"):
    return f"@micropython.viper\ndef example({parameters}):\n{indent(dedent(body), '    ')}\n"


def translated(source):
    return Program({"a/b.py": ast.parse(source)}).translated(Function("a/b.py", "example"))


@cache
def loaded(source):
    return Loaded(translated(source))


@pytest.mark.parametrize(
    "body",
    [
        "return a // (b or 1)",
        "return (a >> (b & 31)) ^ (a & 255) << 3 | -(b & 7)",
        "return (a > 0 and b) or (not b and 7) or (3 if a <= b else 4)",
        "words = ptr32(buffer); words[a & 3] = b; words[1] ^= a; return words[b & 3]",
        "data = ptr8(buffer); data[a & 15] = b & 255; return data[b & 15] + data[15]",
        """
        total = 0
        end = b & 63
        for at in range(a & 7, end, 3):
            end = 0
            if at & 4:
                continue
            if at > 40:
                break
            total += at
        return total
        """,
        """
        while True:
            if b >= -1 and b <= 0:
                return a
            b >>= 1
            a >>= 1
        """,
    ],
    ids=range(7),
)
@given(WORDS, WORDS)
def test_it_computes_what_python_does(body, a, b):
    source, names = viper(body), dict(vars(native))
    exec(source, names)
    theirs, ours = array("i", [5, -6, 7, -8]), array("i", [5, -6, 7, -8])
    expected = names["example"](a, b, memoryview(theirs).cast("B") if "ptr8" in body else theirs)
    kind = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_int32, ctypes.c_int32, ctypes.c_void_p)
    assert kind(loaded(source).address)(a, b, ours.buffer_info()[0]) == expected
    assert ours == theirs


@pytest.mark.parametrize(
    "body",
    [
        "return a % b",
        "return a * 0.5",
        "return 0 < a < b",
        "return len(buffer)",
        "return buffer[0]",
        "return elsewhere",
        "return 0x80000000",
        "return example(a, buffer, b)",
        "buffer[0] = a",
        "a = ptr8(buffer)",
        "for at in range(a, 0, -1): b += at",
    ],
)
def test_what_it_does_not_take_is_refused_by_name(body):
    with pytest.raises(ValueError, match=r"a/b.py, example: cannot compile"):
        translated(viper(body))


def test_python_may_not_call_a_function_with_five_arguments():
    source = viper("return a", "a: int, b: int, c: int, d: int, e: int")
    assert "example" not in linked({"a/b.py": source})["a/b.py"]
    with pytest.raises(ValueError, match="only four arguments"):
        linked({"a/b.py": source + "example(1, 2, 3, 4, 5)"})


def test_code_that_needs_a_library_is_refused():
    dividing = "define i32 @f(i32 %a, i32 %b) { %c = sdiv i32 %a, %b ret i32 %c }"
    with pytest.raises(ValueError, match="outside itself"):
        machine_code.for_rp2040(dividing)


def test_the_compiled_core_gives_the_same_integers_without_the_interpreted_one(monkeypatch):
    expected = walk(1000)
    monkeypatch.setattr("co2odo_firmware.core.stages.step", None)
    assert walk(1000, odometer_class=QuickOdometer) == expected


def test_where_the_system_forbids_compiling_the_core_is_interpreted(monkeypatch):
    def forbidden():
        raise PermissionError("cannot allocate executable memory")

    monkeypatch.setattr(machine_code.llvm, "check_jit_execution", forbidden)
    monkeypatch.setattr(quick_core, "_compiled", cache(quick_core._compiled.__wrapped__))
    assert walk(50, odometer_class=QuickOdometer) == walk(50)
    assert quick_core._compiled() is None
