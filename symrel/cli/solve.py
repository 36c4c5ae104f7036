"""``symrel solve``: the measures of a model file."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from symrel.budget import limits
from symrel.cli.options import MaxNodes, MaxTerms
from symrel.errors import InputError
from symrel.files import write_atomically


class Format(StrEnum):
    text = "text"
    latex = "latex"
    json = "json"
    numpy = "numpy"


class Failing(StrEnum):
    edges = "edges"
    nodes = "nodes"
    both = "both"


_SUFFIXES = {".tex": Format.latex, ".json": Format.json, ".py": Format.numpy}
# Plain text under one of these names would pass for a broken file.
_OTHER_SUFFIXES = {".pdf", ".html", ".htm", ".csv", ".xlsx", ".docx", ".xml", ".png", ".svg"}
_MEASURES = (
    "What to derive; may be repeated. Trees and networks: reliability, unreliability, cut-sets, path-sets, "
    "importance, fussell-vesely, signature. Chains: mttf, variance, reliability, unreliability, "
    "availability, unavailability, probabilities, failure-frequency, mean-up-time, mean-down-time."
)


def _option(*names: str, metavar: str | None = None, text: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def solve(
    model: Annotated[
        list[Path],
        typer.Argument(metavar="MODEL", help="Open-PSA XML (one file or several), GraphML, GML or CSV."),
    ],
    measure: Annotated[list[str] | None, _option("--measure", "-m", metavar="NAME", text=_MEASURES)] = None,
    settings: Annotated[
        list[str] | None,
        _option(
            "--set",
            metavar="NAME=VALUE",
            text="A number or formula for a parameter or event; may be repeated.",
        ),
    ] = None,
    time: Annotated[
        str | None,
        _option(
            "--time",
            metavar="VALUE",
            text="The time, as a number or a symbol. A tree's is 8760 unless given.",
        ),
    ] = None,
    check: Annotated[
        str | None,
        _option(
            "--check", metavar="FORMULA", text="Judge this formula for the measure; exit 1 unless it holds."
        ),
    ] = None,
    small: Annotated[
        str | None,
        _option("--small", metavar="NAME", text="The small parameter, for checking an approximation."),
    ] = None,
    encoding: Annotated[
        str | None,
        _option("--encoding", metavar="NAME", text="The file's code page, such as cp1252 or cp932."),
    ] = None,
    max_terms: MaxTerms = None,
    max_nodes: MaxNodes = None,
    symbolic: Annotated[
        list[str] | None,
        _option(
            "--symbolic",
            metavar="NAME",
            text="Trees: leave this event or parameter a symbol; '*' matches any text.",
        ),
    ] = None,
    top: Annotated[str | None, _option("--top", metavar="GATE", text="Trees: the top gate.")] = None,
    terminal: Annotated[
        list[str] | None,
        _option(
            "--terminal",
            metavar="NODE",
            text="Networks: the id or label of a terminal; repeat it. Default: all nodes.",
        ),
    ] = None,
    failing: Annotated[Failing | None, _option("--failing", text="Networks: what can fail.")] = None,
    directed: Annotated[
        bool | None,
        _option("--directed/--undirected", text="Networks: override the file's direction."),
    ] = None,
    start: Annotated[
        str | None,
        _option("--start", metavar="STATE", text="Chains: the start. Default: the file's first state."),
    ] = None,
    failed: Annotated[
        list[str] | None,
        _option(
            "--failed",
            metavar="STATE",
            text="Chains: a failed state; may be repeated. Default: the absorbing states.",
        ),
    ] = None,
    output_format: Annotated[
        Format | None,
        _option("--format", text="Default: by the suffix of the output file, or text."),
    ] = None,
    output: Annotated[
        Path | None, _option("--output", "-o", metavar="FILE", text="Write to this file.")
    ] = None,
    digits: Annotated[
        int,
        typer.Option("--digits", metavar="N", min=1, max=1000, help="Digits of a number."),
    ] = 15,
    sets: Annotated[
        int,
        typer.Option("--max-sets", metavar="N", min=0, help="Most cut or path sets to list."),
    ] = 20,
) -> None:
    """Solve a model file: a fault tree, a network or a Markov chain.

    With no --measure it gives a tree's top probability, a network's reliability, or a chain's mean time to
    failure and availability.
    """
    from symrel.cli.measures import Request, solved
    from symrel.cli.solution import render
    from symrel.formats.settings import Settings

    style = output_format or _SUFFIXES.get(output.suffix.lower() if output else "", Format.text)
    if output and output.resolve() in [path.resolve() for path in model]:
        raise InputError(f"{output}: this is the model's own file. Name another to write.")
    if output and output.suffix.lower() in _OTHER_SUFFIXES and output_format is None:
        raise InputError(
            f"{output}: solve writes text, .tex, .json or .py. For a PDF or HTML, see `symrel report`."
        )
    if check is not None and style is Format.numpy:
        raise InputError("A NumPy module has no place for a verdict. Run --check by itself.")
    if check is None and small is not None:
        raise InputError("--small says how to judge an approximation, so it needs --check.")
    options = {
        "symbolic": symbolic or None,
        "top": top,
        "terminals": terminal or None,
        "failing": failing and failing.value,
        "directed": directed,
        "start": start,
    }
    request = Request(
        measure or [],
        Settings(_values(settings or [])),
        time,
        failed or [],
        sets,
        check,
        small,
        options,
        style is Format.numpy,
    )
    with limits(terms=max_terms, nodes=max_nodes):
        solution = solved(model, encoding, request)
        text, is_whole = render(solution, style.value, digits)
    if output:
        write_atomically(output, text)
        typer.echo(f"Wrote {output}", err=True)
    else:
        print(text, end="")
    if output and solution.verdict is not None:
        print(solution.verdict)
    if solution.verdict is not None and not solution.verdict:
        raise typer.Exit(1)
    if not is_whole:
        typer.echo("symrel: a size limit was reached, so the answer is not complete.", err=True)
        raise typer.Exit(2)


def _values(settings: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        if not (name and value):
            raise InputError(f"--set {setting}: write a name and its value, such as --set lambda=0.001.")
        if values.setdefault(name, value) != value:
            raise InputError(f"--set gives {name} two values, {values[name]} and {value}. Keep one.")
    return values
