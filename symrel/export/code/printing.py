"""Programs as the text of a module."""

from __future__ import annotations

import ast
import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import Any

import jinja2

from symrel import __version__
from symrel.errors import InputError
from symrel.export.code.checks import Interval
from symrel.export.code.documentation import function_docstring
from symrel.export.code.graph import Closure, Node
from symrel.export.code.helpers import helpers_for, imports_for, names_in
from symrel.export.code.program import FLOAT_FUNCTIONS, Program
from symrel.export.code.signature import legal_name
from symrel.export.code.statements import COMPILED_SPECIAL, Dialect, Statements
from symrel.export.code.text import call_lines, docstring, literal, paragraph
from symrel.files import shipped_folder

# Numba's time to compile grows faster than the number of statements.
_MOST_FUSED_NODES = 2500
_MOST_DOUBLES = 1_000_000


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(shipped_folder("templates") / "code")
    return jinja2.Environment(loader=loader, undefined=jinja2.StrictUndefined, trim_blocks=True)


def _render(template: str, **values: Any) -> str:
    return _templates().get_template(f"{template}.py.j2").render(**values).rstrip("\n")


def _call(head: str, items: Sequence[str], brackets: str = "()") -> str:
    return "\n".join(call_lines(head, items, brackets))


def _tuple(head: str, items: Sequence[str]) -> str:
    return f"{head}({items[0]},)" if len(items) == 1 else _call(head, items)


def _number(value: float) -> str:
    return repr(value).replace("inf", "np.inf")


def _joined(head: str, tests: Sequence[str], word: str = "and") -> str:
    line = f"{head}{f' {word} '.join(tests)}"
    return line if len(line) <= 84 else f"{head}(\n    " + f"\n    {word} ".join(tests) + "\n)"


def _body(header: str, statements: Statements, decorator: str = "") -> str:
    lines, results = list(statements.lines), statements.results
    if len(results) == 1 and lines and lines[-1].startswith(f"{results[0]} = "):
        lines[-1] = lines[-1].replace(f"{results[0]} =", "return", 1)
    elif len(results) == 1 and lines and lines[-1] == ")" and (opening := _opening(lines, results[0])):
        lines[opening[0]] = lines[opening[0]].replace(f"{results[0]} =", "return", 1)
    else:
        lines.append(f"return {results[0]}" if len(results) == 1 else _call("return ", results))
    return _render("body", header=header, lines=lines, decorator=decorator)


def _opening(lines: Sequence[str], name: str) -> list[int]:
    """The place of the last statement, which spans several lines, if it assigns ``name``."""
    last = max(k for k, line in enumerate(lines) if line[:1] not in " )]")
    return [last] if lines[last].startswith(f"{name} = ") else []


class _Module:
    """The pieces of a module. The public functions come first, for whoever reads it."""

    def __init__(self, backend: str) -> None:
        self.backend = backend
        self.functions: list[str] = []
        self.tables: dict[str, str] = {}
        self.loops: list[str] = []
        self.recipes: list[str] = []
        self._names: dict[Node, str] = {}
        self._counts: Counter[str] = Counter()

    def _fresh(self, role: str) -> str:
        self._counts[role] += 1
        return f"_{role}_{self._counts[role]}"

    def name_of(self, node: Node) -> str:
        """The name of a table or of an inner function, which is written out on first use."""
        if node.operation == "data":
            if node.data.text not in self.tables:
                self.tables[node.data.text] = self._fresh(node.data.role).upper()
            return self.tables[node.data.text]
        if node not in self._names:
            self._names[node] = self._fresh(node.data.role)
            self.functions.append(self._inner(self._names[node], node.data))
        return self._names[node]

    def _inner(self, name: str, closure: Closure) -> str:
        given: dict[Node, str] = {}
        for node in (*closure.variables, *closure.captured):
            own = (
                node.data
                if node.operation == "argument"
                else node.data[0]
                if node.operation == "variable"
                else "c"
            )
            given[node] = legal_name(own, [*given.values(), "c", "l", "I", "O"])
        dialect = Dialect("xp" if closure.is_exact else "np", is_exact=closure.is_exact)
        statements = Statements([closure.body], (), given, dialect, self.name_of)
        return _body(_call(f"def {name}", [*["xp"] * closure.is_exact, *given.values()]), statements)

    def add(self, program: Program) -> None:
        name, nodes, place = program.name, program.nodes, len(self.functions)
        numbers = [each.name for each in program.arguments if each.kind == "number"]
        others = [each.name for each in program.arguments if each.kind != "number"]
        given = {node: node.data for node in nodes if node.operation == "argument"}
        given |= {program.outputs[0].graph.argument(each): each for each in (*numbers, *others)}
        dialect = Dialect("xp", not program.is_complex, program.has_decimals, has_floats=program.has_floats)
        statements = Statements(
            [*program.outputs, *program.errors], program.checks, given, dialect, self.name_of
        )
        has_loop = self.backend == "numba" and bool(numbers) and not program.is_complex and _can_fuse(nodes)
        self.functions[place:place] = [
            _public(program, numbers, others, has_loop),
            _body(_call(f"def _{name}_body", ["xp", *numbers, *others]), statements),
        ]
        options = _options(program, statements.most_alive + len(numbers))
        if has_loop:
            self._add_loop(program, numbers, given)
            options.append(f"loop=_Loop(_{name}_loop)")
        intervals = {interval.argument: interval for interval in program.intervals}
        arguments = _call("", [_argument(each, intervals.get(each)) for each in numbers], "[]")
        self.recipes.append(
            _call(f"_{name}_recipe = _Recipe", [literal(name), f"_{name}_body", arguments, *options])
        )

    def _add_loop(self, program: Program, numbers: Sequence[str], given: dict[Node, str]) -> None:
        name, count = program.name, len(program.outputs)
        dialect = Dialect("np", is_compiled=True)
        statements = Statements(
            [*program.outputs, *program.errors], program.checks, given, dialect, self.name_of
        )
        intervals = {interval.argument: interval for interval in program.intervals}
        # Tests are joined without branches, so that the loop can use vector instructions.
        tests = [f"({test})" for each in numbers for test in _comparisons(each, intervals.get(each))]
        values, errors = statements.results[:count], statements.results[count:]
        last = [
            f"({error} < 4096.0 * abs({value}) + 1e-296)"
            for value, error in zip(values, errors, strict=False)
        ]
        last += [f"(abs({value}) >= 0.0)" for value in values if _mend(program) and not errors]
        lines = [_joined("_is_sound = ", tests, "&"), *statements.lines]
        lines += [_joined("_is_sound &= ", last, "&")] if last else []
        lines.append(_call("return ", [*values, "_is_sound"]))
        header = _call(f"def _{name}_point", numbers)
        self.loops += [
            _render("body", header=header, lines=lines, decorator="_inlined"),
            _render(
                "loop",
                header=_call(f"def _{name}_loop", [*(f"_out{k}" for k in range(count)), *numbers]),
                call=_call(f"_values = _{name}_point", [f"_at({each}, _i)" for each in numbers]),
                outputs=count,
            ),
        ]


def _can_fuse(nodes: Sequence[Node]) -> bool:
    allowed = {"call": FLOAT_FUNCTIONS, "special": COMPILED_SPECIAL, "helper": ()}
    fits = all(node.data in allowed[node.operation] for node in nodes if node.operation in allowed)
    return fits and len(nodes) <= _MOST_FUSED_NODES


def _options(program: Program, alive: int) -> list[str]:
    # Few blocks spare Python's overhead, and small ones stay in the cache. Routines see to their own memory.
    has_routine = any(node.operation in ("data", "closure") for node in program.nodes)
    most = 32768 if alive <= 8 or has_routine else 16384
    block = min(most, 2 ** max(8, (_MOST_DOUBLES // (alive + 1)).bit_length() - 1))
    options = [f"outputs={len(program.outputs)}"] * (len(program.outputs) > 1) + [f"block={block}"]
    return [*options, f"mend={mend}"] if (mend := _mend(program)) else options


def _mend(program: Program) -> str | None:
    """The helper that looks again at points with no trustworthy value."""
    nodes = program.nodes
    if program.has_decimals:
        has_ties = any(node.is_call("ceil", "floor") for node in nodes)
        return "_with_ties_in_decimals" if has_ties else "_in_decimals"
    if program.errors:
        return "_with_warning"
    divides = any(x.operation == "/" or (x.operation == "data" and x.data.role == "table") for x in nodes)
    return "_at_zeros" if divides else None


def _argument(name: str, interval: Interval | None) -> str:
    fields = [literal(name)]
    if interval:
        fields += [_number(interval.low), _number(interval.high), literal(interval.demand)]
        fields += ["is_whole=True"] * interval.is_whole
    return _call("_Argument", fields)


def _comparisons(name: str, interval: Interval | None) -> list[str]:
    """Tests that all pass only for a value of the argument that is valid, and so not nan."""
    low, high = (interval.low, interval.high) if interval else (-math.inf, math.inf)
    first = f"{name} > 0.0" if low == math.ulp(0) else f"{name} >= {_number(low)}"
    tests = [first] + [f"{name} <= {_number(high)}"] * (high < math.inf)
    return tests + [f"{name} % 1 == 0"] * bool(interval and interval.is_whole)


def _packed(program: Program, values: Sequence[str]) -> str:
    if program.layout == "mapping":
        pairs = [f"{literal(label)}: {value}" for label, value in zip(program.labels, values, strict=True)]
        return _call("return ", pairs, "{}")
    if program.layout == "gradient":
        return _tuple(f"return {values[0]}, ", values[1:])
    return f"return {values[0]}" if program.layout == "value" else _tuple("return ", values)


def _public(program: Program, numbers: Sequence[str], others: Sequence[str], has_loop: bool) -> str:
    name, count = program.name, len(program.outputs)
    values = [f"_v[{k}]" for k in range(count)]
    passed = [f"_{name}_recipe", *numbers, *(f"{each}={each}" for each in others)]
    if program.layout == "value" or (program.layout == "tuple" and count > 1):
        general = [_call("return _evaluate", passed)]
    else:
        general = [_call("_v = _evaluate", passed), _packed(program, values if count > 1 else ["_v"])]
    return _render(
        "function",
        header=_call(f"def {name}", [each.name for each in program.arguments]),
        docstring=docstring(function_docstring(program, has_loop), 4),
        floats=_with_floats(program, numbers, others) if program.has_floats and numbers else None,
        general=general,
    )


def _with_floats(program: Program, numbers: Sequence[str], others: Sequence[str]) -> dict[str, Any]:
    """The short way for a call with plain numbers."""
    intervals, count = {interval.argument: interval for interval in program.intervals}, len(program.outputs)
    tests = []
    for name in numbers:
        own = _comparisons(name, interval := intervals.get(name))
        if interval and interval.high < math.inf:
            own[:2] = [f"{_number(interval.low)} <= {own[1]}"]
        tests.append(" and ".join([f"isinstance({name}, _SCALAR)", *own]))
    passed = ["_Floats", *(f"float({each})" for each in numbers), *others]
    head, test = f"_{program.name}_body", _joined("if ", tests)
    values = [f"_v[{k}]" for k in range(count)] if count + len(program.errors) > 1 else ["_v"]
    if program.errors:
        sound = [f"_is_trusted(_v[{k}], _v[{count + k}])" for k in range(count)]
    else:
        sound = [f"not math.isnan({value})" for value in values if program.has_decimals]
    if not sound and program.layout == "value":
        return {"test": test, "lines": [_call(f"return {head}", passed)]}
    result = _packed(program, values)
    if sound:
        result = _joined("if ", sound) + ":\n    " + result.replace("\n", "\n    ")
    return {"test": test, "lines": [_call(f"_v = {head}", passed), result]}


def module_source(programs: Sequence[Program], backend: str, title: Sequence[str] = ()) -> str:
    """The module with a function for each program. ``title`` holds paragraphs for its docstring."""
    module = _Module(backend)
    for program in programs:
        module.add(program)
    public = [program.name for program in programs]
    # The rows of a table are left out of this search, as they may be many.
    outlines = [re.sub(r'(?m)^ +["(\d-].*\n', "", text) for text in module.tables]
    code = "\n".join([*module.functions, *module.loops, *module.recipes, *outlines])
    names = names_in(ast.parse(code))
    helpers, used = helpers_for(names, set(re.findall(r"\bxp\.(\w+)", code)), backend)
    if clashes := sorted(used.intersection(public)):
        raise InputError(f"The generated module needs the name {clashes[0]!r} itself; choose another name.")
    tables = [f"{name} = {text}" for text, name in module.tables.items()]
    rule = "# Below is what the functions above run on."
    sections = [
        *module.functions,
        f"{rule}\n\n{helpers[0]}",
        *helpers[1:],
        *module.loops,
        *tables,
        *module.recipes,
    ]
    needs = ["NumPy", *["SciPy"] * ("special" in used), *["Numba"] * ("numba" in used)]
    about = (
        f"Generated by symrel {__version__}. It needs {' and '.join(needs)}{' alone' * (len(needs) == 1)}. "
        "Each function takes numbers, lists and arrays, those of Dask and xarray too, and broadcasts them."
    )
    lines = [
        line for text in [*(title or ["Formulas as functions."]), about] for line in ["", *paragraph(text)]
    ]
    own = {*public, *(each.name for program in programs for each in program.arguments)}
    ignored = ["E741"] * bool(own & {"l", "I", "O"}) + ["E743"] * bool({"l", "I", "O"} & set(public))
    ignored += ["E501"] * any(len(line) > 110 for section in sections for line in section.split("\n"))
    text = _render(
        "module",
        ignored=[*sorted(ignored), "RUF100"] if ignored else [],
        docstring=docstring(lines[1:], 0),
        imports=imports_for(used),
        sections=sections,
    )
    return text + "\n"
