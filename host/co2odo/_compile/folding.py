"""Puts each constant's value in the place of its name, across modules.

MicroPython does this only within one module. A name from another costs a dictionary look-up at
each use, and heap for the name, its entry and the code of the look-up.
"""

import ast
from functools import cache
from typing import Any

from co2odo._compile.sources import PACKAGE, imported_from

# The compilers know these by name. Those in native.py are for CPython.
_BUILT_IN = ("const", "micropython", "ptr32", "ptr8")


def folded(path: str, linked: bool = False) -> str:
    """The source of a module of `sources.modules()`, with no constant left in it.

    `linked` is the value of `native.LINKED`.
    """
    return fold((PACKAGE.parent / path).read_text(), path, linked)


def fold(source: str, path: str = "", linked: bool = False) -> str:
    """Folded firmware no longer has its constants, so what imports it must be folded too."""
    return ast.unparse(_Folder(path, linked).visit(ast.parse(source)))


def without_unused_imports(source: str) -> str:
    """Folding leaves some, and each would keep its module on the heap."""
    tree = ast.parse(source)
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    for index, node in enumerate(tree.body):
        if isinstance(node, ast.ImportFrom):
            node.names = [each for each in node.names if (each.asname or each.name) in used]
            tree.body[index] = node if node.names else ast.Pass()
    return ast.unparse(tree)


@cache
def _constants(module: str, linked: bool) -> dict[str, int]:
    path = PACKAGE.parent / f"{module}.py"
    if not path.is_file():
        return {}
    folder = _Folder(f"{module}.py", linked)
    folder.visit(ast.parse(path.read_text()))
    return folder.values


class _Folder(ast.NodeTransformer):
    def __init__(self, path: str, linked: bool) -> None:
        self.values: dict[str, int] = {}  # by name, or by MODULE.NAME
        self._path = path
        self._linked = linked

    def visit_ImportFrom(self, node: ast.ImportFrom) -> Any:
        module = imported_from(self._path, node.level, node.module)
        constants = _constants(module, self._linked)
        kept = []
        for alias in node.names:
            local = alias.asname or alias.name
            if alias.name in constants:
                self.values[local] = constants[alias.name]
            elif not (module.endswith("/native") and alias.name in _BUILT_IN):
                kept.append(alias)
                inside = _constants(f"{module}/{alias.name}", self._linked)
                self.values |= {f"{local}.{name}": value for name, value in inside.items()}
        return ast.ImportFrom(node.module, kept, node.level) if kept else ast.Pass()

    def visit_Assign(self, node: ast.Assign) -> Any:
        self.generic_visit(node)
        match node:
            case ast.Assign([ast.Name("LINKED")]):
                self.values["LINKED"] = self._linked
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [expression])):
                self.values[name] = eval(ast.unparse(expression), {"__builtins__": {}})
            case ast.Assign([ast.Name("TYPE_CHECKING")]):
                self.values["TYPE_CHECKING"] = False
            case _:
                return node
        return ast.Pass()

    def visit_FunctionDef(self, node: ast.FunctionDef | ast.ClassDef) -> Any:
        return ast.Pass() if node.name in _BUILT_IN else self.generic_visit(node)

    visit_ClassDef = visit_FunctionDef

    def visit_If(self, node: ast.If) -> Any:
        return (
            ast.Pass() if ast.unparse(node.test) == "TYPE_CHECKING" else self.generic_visit(node)
        )

    def visit_Name(self, node: ast.Name | ast.Attribute) -> Any:
        value = self.values.get(ast.unparse(node))
        if value is None:
            return self.generic_visit(node)
        if not isinstance(node.ctx, ast.Load):
            raise ValueError(f"the constant {ast.unparse(node)} is assigned to")
        # A bare negative constant would be written without the brackets that it may need.
        return ast.UnaryOp(ast.USub(), ast.Constant(-value)) if value < 0 else ast.Constant(value)

    visit_Attribute = visit_Name

    def visit_Call(self, node: ast.Call) -> Any:
        self.generic_visit(node)
        match node:
            case ast.Call(ast.Name("int"), [ast.Constant(int()) | ast.UnaryOp(_, ast.Constant())]):
                return node.args[0]
        return node
