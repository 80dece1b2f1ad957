"""Puts LLVM's code for the RP2040 in the place of each viper function.

That port keeps machine code on the heap, and viper's is several times as large. A function that
Python calls becomes one piece, with all that it calls. The others go, which leaves unused
imports.
"""

import ast
import struct
from collections.abc import Mapping

from co2odo._compile.machine_code import for_rp2040
from co2odo._compile.viper import Function, Program, is_viper

_MOST_ARGUMENTS = 4  # of MicroPython's inline assembler, which gives a buffer as its address
# The assembler saves and restores the registers, lr included. `b` reaches only 2 KB, so the jump
# past the code is a `bl` too.
_WRAPPER = """
@micropython.asm_thumb
def {name}({registers}):
    bl(CODE)
    bl(END)
    align(4)
    label(CODE)
    data(2, {half_words})
    label(END)
"""


def linked(sources: Mapping[str, str]) -> dict[str, str]:
    """The whole folded firmware at once, by path."""
    trees = {path: ast.parse(source) for path, source in sources.items()}
    program = Program(trees)
    entries = {
        program.named(path, node)
        for path, tree in trees.items()
        for statement in tree.body
        if not is_viper(statement)
        for node in ast.walk(statement)
    }

    def replaced(path: str, node: ast.stmt) -> list[ast.stmt]:
        if isinstance(node, ast.FunctionDef) and is_viper(node):
            function = Function(path, node.name)
            return _assembled(program, function) if function in entries else []
        return [node]

    return {
        path: "\n".join(ast.unparse(new) for node in tree.body for new in replaced(path, node))
        for path, tree in trees.items()
    }


def _assembled(program: Program, function: Function) -> list[ast.stmt]:
    arguments = len(program.functions[function].args.args)
    if arguments > _MOST_ARGUMENTS:
        raise ValueError(f"Python calls {function.name}, so it may have only four arguments")
    code = for_rp2040(program.translated(function))
    source = _WRAPPER.format(
        name=function.name,
        registers=", ".join(f"r{index}" for index in range(arguments)),
        half_words=", ".join(str(half) for (half,) in struct.iter_unpack("<H", code)),
    )
    return ast.parse(source).body
