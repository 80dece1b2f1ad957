"""Translates viper functions into LLVM's intermediate language.

It takes the part of viper that the firmware uses, and refuses all else. An `int` is a signed
32-bit word that wraps. A parameter with no annotation is a buffer, or a `native.table`.
"""

import ast
from collections.abc import Callable, Mapping
from itertools import count
from typing import NamedTuple

from co2odo._compile.sources import imported_from

_ARITHMETIC = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.LShift: "shl",
    ast.RShift: "ashr",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
}
_COMPARISONS = {
    ast.Eq: "eq",
    ast.NotEq: "ne",
    ast.Lt: "slt",
    ast.LtE: "sle",
    ast.Gt: "sgt",
    ast.GtE: "sge",
}
# Small, and with no call to a C library and no table of addresses, so it runs wherever it is put.
_ATTRIBUTES = 'minsize optsize nounwind "no-builtins" "no-jump-tables"="true"'
# Python's //, which the M0+ has no instruction for. A divisor of 0 gives 0.
_DIVISION = """
@micropython.viper
def floor_divide(a: int, b: int) -> int:
    if b < 0:
        a = 0 - a
        b = 0 - b
    if b <= 0:
        return 0
    sign = a >> 31
    a ^= sign
    bit = 1
    while b <= a >> 1:
        b <<= 1
        bit <<= 1
    quotient = 0
    while bit:
        if a >= b:
            a -= b
            quotient |= bit
        b >>= 1
        bit >>= 1
    return quotient ^ sign
"""


class Function(NamedTuple):
    path: str  # of its module
    name: str


class _Value(NamedTuple):
    kind: str  # "int", "buffer", "ptr32" or "ptr8"
    text: str

    @property
    def type(self) -> str:
        return "i32" if self.kind == "int" else "ptr"

    def __str__(self) -> str:
        return f"{self.type} {self.text}"


def is_viper(node: ast.AST) -> bool:
    decorators = node.decorator_list if isinstance(node, ast.FunctionDef) else []
    return "micropython.viper" in map(ast.unparse, decorators)


class Program:
    """The viper functions of some folded modules, given by path."""

    def __init__(self, trees: Mapping[str, ast.Module]) -> None:
        self.functions: dict[Function, ast.FunctionDef] = {}
        self._imports: dict[tuple[str, str], tuple[str, str]] = {}
        for path, tree in {**trees, "": ast.parse(_DIVISION)}.items():
            for node in ast.walk(tree):
                if isinstance(node, ast.FunctionDef) and is_viper(node):
                    if node not in tree.body:
                        raise ValueError(f"{path}, {node.name}: viper must be at a module's top")
                    self.functions[Function(path, node.name)] = node
                elif isinstance(node, ast.ImportFrom):
                    source = imported_from(path, node.level, node.module)
                    for alias in node.names:
                        self._imports[path, alias.asname or alias.name] = source, alias.name

    def named(self, path: str, node: ast.AST) -> Function | None:
        """The viper function that an expression in the module at `path` names, if it does."""
        match node:
            case ast.Name(name) if (path, name) in self._imports:
                source, name = self._imports[path, name]
                found = Function(f"{source}.py", name)
            case ast.Name(name):
                found = Function(path, name)
            case ast.Attribute(ast.Name(module), name) if (path, module) in self._imports:
                found = Function("/".join(self._imports[path, module]) + ".py", name)
            case _:
                return None
        return found if found in self.functions else None

    def translated(self, entry: Function) -> str:
        """A module that opens with `entry`, named "entry", and holds all that it calls."""
        wanted, texts = [entry], []

        def symbol(function: Function) -> str:
            if function not in wanted:
                wanted.append(function)
            return "@entry" if function == entry else f'@"{function.path}:{function.name}"'

        for function in wanted:
            linkage = "" if function == entry else "internal"
            parameters, body = _Body(self, function, symbol).translated()
            head = f"define {linkage} i32 {symbol(function)}({parameters}) {_ATTRIBUTES}"
            texts.append(f"{head} {{\n{body}\n}}")
        return "\n".join(texts)


def _kinds(definition: ast.FunctionDef) -> list[str]:
    return ["int" if each.annotation else "buffer" for each in definition.args.args]


class _Body:
    """One function. Each local is a slot on the stack, which LLVM then moves to a register."""

    def __init__(
        self, program: Program, function: Function, symbol: Callable[[Function], str]
    ) -> None:
        self._program = program
        self._function = function
        self._symbol = symbol
        self._numbers = count()
        self._lines: list[str] = []
        self._locals: dict[str, _Value] = {}
        self._loops: list[tuple[str, str]] = []  # where `continue` and `break` go

    def translated(self) -> tuple[str, str]:
        definition = self._program.functions[self._function]
        parameters = [_Value(kind, self._fresh()) for kind in _kinds(definition)]
        for parameter, value in zip(definition.args.args, parameters, strict=True):
            self._store(parameter.arg, value)
        self._run(definition.body)
        slots = [f"{slot.text} = alloca {slot.type}" for slot in self._locals.values()]
        return ", ".join(map(str, parameters)), "\n".join([*slots, *self._lines, "ret i32 0"])

    def _refusal(self, what: ast.AST | str) -> ValueError:
        text = what if isinstance(what, str) else ast.unparse(what).partition("\n")[0]
        return ValueError(f"{self._function.path}, {self._function.name}: cannot compile `{text}`")

    def _fresh(self) -> str:
        return f"%v{next(self._numbers)}"

    def _emit(self, instruction: str, kind: str = "int") -> _Value:
        value = _Value(kind, self._fresh())
        self._lines.append(f"{value.text} = {instruction}")
        return value

    def _end_block(self, instruction: str, following: str = "") -> None:
        self._lines += [instruction, f"{(following or self._fresh())[1:]}:"]

    def _go(self, label: str, following: str = "") -> None:
        self._end_block(f"br label {label}", following)

    def _go_on_if(self, value: _Value, otherwise: str, comparison: str = "ne") -> None:
        truth, then = self._emit(f"icmp {comparison} {value}, 0").text, self._fresh()
        self._end_block(f"br i1 {truth}, label {then}, label {otherwise}", then)

    def _store(self, name: str, value: _Value) -> None:
        slot = self._locals.setdefault(name, _Value(value.kind, self._fresh()))
        if slot.kind != value.kind:
            raise self._refusal(f"{name} = {value.kind}")
        self._lines.append(f"store {value}, ptr {slot.text}")

    def _load(self, name: str) -> _Value:
        if name not in self._locals:
            raise self._refusal(name)
        slot = self._locals[name]
        return self._emit(f"load {slot.type}, ptr {slot.text}", slot.kind)

    def _run(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self._statement(statement)

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign([target], value):
                self._assign(target, self._value(value))
            case ast.AugAssign(target, operator, value):
                self._assign(target, self._value(ast.BinOp(target, operator, value)))
            case ast.Expr(ast.Call() as call):
                self._value(call)
            case ast.Return(result):
                self._end_block(f"ret {self._int(result or ast.Constant(0))}")
            case ast.If(test, body, orelse):
                otherwise, end = self._fresh(), self._fresh()
                self._go_on_if(self._int(test), otherwise)
                self._run(body)
                self._go(end, otherwise)
                self._run(orelse)
                self._go(end, end)
            case ast.While(test, body, []):
                self._loop(test, body)
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), bounds), body, []):
                self._count(name, bounds, body)
            case ast.Continue() | ast.Break():
                self._go(self._loops[-1][isinstance(node, ast.Break)])
            case _:
                raise self._refusal(node)

    def _assign(self, target: ast.expr, value: _Value) -> None:
        if isinstance(target, ast.Name):
            self._store(target.id, value)
            return
        address = self._address(target)
        if address.kind == "buffer" or value.kind != "int":
            raise self._refusal(target)
        if address.kind == "ptr8":
            self._lines.append(f"store i8 {self._emit(f'trunc {value} to i8').text}, {address}")
        else:
            self._lines.append(f"store {value}, {address}")

    def _loop(self, test: ast.expr, body: list[ast.stmt]) -> None:
        top, end = self._fresh(), self._fresh()
        self._go(top, top)
        self._go_on_if(self._int(test), end)
        self._loops.append((top, end))
        self._run(body)
        self._loops.pop()
        self._go(top, end)

    def _count(self, name: str, bounds: list[ast.expr], body: list[ast.stmt]) -> None:
        start, stop, *steps = bounds if len(bounds) > 1 else (ast.Constant(0), *bounds)
        step = steps[0] if steps else ast.Constant(1)
        if not isinstance(step, ast.Constant):
            raise self._refusal(f"range(..., {ast.unparse(step)})")
        counter, limit = ast.Name(self._fresh()), ast.Name(self._fresh())
        self._store(counter.id, self._int(start))
        self._store(limit.id, self._int(stop))
        advance = ast.Assign([ast.Name(name)], counter), ast.AugAssign(counter, ast.Add(), step)
        self._loop(ast.Compare(counter, [ast.Lt()], [limit]), [*advance, *body])

    def _int(self, node: ast.expr) -> _Value:
        value = self._value(node)
        if value.kind != "int":
            raise self._refusal(node)
        return value

    def _address(self, node: ast.expr) -> _Value:
        if not isinstance(node, ast.Subscript) or (base := self._value(node.value)).kind == "int":
            raise self._refusal(node)
        item = {"buffer": "ptr", "ptr32": "i32", "ptr8": "i8"}[base.kind]
        index = self._int(node.slice)
        return self._emit(f"getelementptr inbounds {item}, {base}, {index}", base.kind)

    def _value(self, node: ast.expr) -> _Value:
        match node:
            case ast.Constant(int(number)) if number < 1 << 31:
                return _Value("int", str(int(number)))
            case ast.Name(name):
                return self._load(name)
            case ast.Subscript():
                address = self._address(node)
                if address.kind == "buffer":
                    return self._emit(f"load ptr, {address}", "buffer")
                if address.kind == "ptr32":
                    return self._emit(f"load i32, {address}")
                return self._emit(f"zext i8 {self._emit(f'load i8, {address}').text} to i32")
            case ast.UnaryOp(ast.USub(), operand):
                return self._emit(f"sub i32 0, {self._int(operand).text}")
            case ast.UnaryOp(ast.Not(), operand):
                return self._value(ast.Compare(operand, [ast.Eq()], [ast.Constant(0)]))
            case ast.BinOp(left, ast.FloorDiv(), right):
                return self._call(Function("", "floor_divide"), [left, right])
            case ast.BinOp(left, operator, right) if type(operator) in _ARITHMETIC:
                operands = f"{self._int(left)}, {self._int(right).text}"
                return self._emit(f"{_ARITHMETIC[type(operator)]} {operands}")
            case ast.Compare(left, [comparison], [right]) if type(comparison) in _COMPARISONS:
                operands = f"{self._int(left)}, {self._int(right).text}"
                truth = self._emit(f"icmp {_COMPARISONS[type(comparison)]} {operands}")
                return self._emit(f"zext i1 {truth.text} to i32")
            case ast.IfExp(test, body, orelse):
                result = ast.Name(self._fresh())
                self._statement(
                    ast.If(test, [ast.Assign([result], body)], [ast.Assign([result], orelse)])
                )
                return self._value(result)
            case ast.BoolOp(joint, operands_in_turn):
                name, end = self._fresh(), self._fresh()
                for operand in operands_in_turn:
                    self._store(name, value := self._int(operand))
                    self._go_on_if(value, end, "ne" if isinstance(joint, ast.And) else "eq")
                self._go(end, end)
                return self._load(name)
            case ast.Call(ast.Name("int"), [operand], []):
                return self._int(operand)
            case ast.Call(ast.Name("ptr32" | "ptr8" as kind), [operand], []):
                if (buffer := self._value(operand)).kind == "buffer":
                    return _Value(kind, buffer.text)
            case ast.Call(callee, arguments, []):
                if function := self._program.named(self._function.path, callee):
                    return self._call(function, arguments)
        raise self._refusal(node)

    def _call(self, function: Function, arguments: list[ast.expr]) -> _Value:
        values = [self._value(argument) for argument in arguments]
        kinds = [value.kind for value in values]
        if kinds != _kinds(self._program.functions[function]):
            raise self._refusal(f"{function.name}({', '.join(kinds)})")
        return self._emit(f"call i32 {self._symbol(function)}({', '.join(map(str, values))})")
