"""``symrel report``."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from symrel.budget import limits
from symrel.cli.options import MaxNodes, MaxTerms
from symrel.errors import InputError
from symrel.files import write_atomically


def report(
    path: Annotated[str, typer.Argument(metavar="PATH", help="A derivation file, or a shipped name.")],
    outputs: Annotated[
        list[Path],
        typer.Option("--output", "-o", metavar="OUT", help="A .tex, .pdf or .html file. May be repeated."),
    ],
    fragment: Annotated[
        bool, typer.Option("--fragment", help="Write .tex as a fragment to \\input.")
    ] = False,
    templates: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Templates that replace the shipped ones.")
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 1 if a line of a PDF is overfull.")
    ] = False,
    max_terms: MaxTerms = None,
    max_nodes: MaxNodes = None,
) -> None:
    """Typeset a derivation, with its verdicts and errata."""
    from symrel.export.report.composition import compose
    from symrel.export.report.pdflatex import compile_pdf, require_pdflatex
    from symrel.export.report.rendering import DOCUMENT_WIDTH, FRAGMENT_WIDTH, to_html, to_tex
    from symrel.verify.loading import load_derivation

    kinds = {_kind(output, fragment) for output in outputs}
    if ".pdf" in kinds:
        require_pdflatex()
    with limits(terms=max_terms, nodes=max_nodes):
        paper = load_derivation(path)
        composed = compose(paper, FRAGMENT_WIDTH if fragment else DOCUMENT_WIDTH)
    # Everything is made before anything is written, so a failure leaves every file as it was.
    contents: dict[str, str | bytes] = {}
    warnings: list[str] = []
    if ".html" in kinds:
        contents[".html"] = to_html(composed, templates=templates)
    if kinds - {".html"}:
        contents[".tex"] = source = to_tex(composed, is_fragment=fragment, templates=templates)
        if ".pdf" in kinds:
            contents[".pdf"], warnings = compile_pdf(source)
    for output in outputs:
        write_atomically(output, contents[output.suffix.lower()])
        print(f"Wrote {output}")
    if surprises := [outcome.label for outcome in composed.outcomes if not outcome.is_as_declared]:
        print(f"symrel: not as declared, and reported so: {', '.join(surprises)}.", file=sys.stderr)
    for warning in warnings:
        print(f"symrel: {warning}", file=sys.stderr)
    if surprises or (strict and warnings):
        raise typer.Exit(1)


def _kind(output: Path, is_fragment: bool) -> str:
    kind = output.suffix.lower()
    if kind not in (".tex", ".pdf", ".html"):
        raise InputError(f"{output}: a report's name must end in .tex, .pdf or .html.")
    if is_fragment and kind != ".tex":
        raise InputError(f"{output}: --fragment writes LaTeX, so the name must end in .tex.")
    return kind
