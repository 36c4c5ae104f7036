"""A report through its templates: a LaTeX document or fragment, or one HTML page."""

import os
import re
import traceback
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from symrel.errors import InputError
from symrel.export.report import pictures
from symrel.export.report.axes import pgfplots_axis
from symrel.export.report.blocks import Display, Report
from symrel.export.report.characters import JAPANESE, for_pdflatex
from symrel.export.report.mathml import mathml
from symrel.files import shipped_folder
from symrel.notation.names import escape
from symrel.notation.prose import Text, spans

# In points: the text of the shipped document, and that of LaTeX's article, the narrowest usual host.
DOCUMENT_WIDTH, FRAGMENT_WIDTH = 450.0, 345.0

Folder = str | os.PathLike[str] | None


def to_tex(report: Report, *, is_fragment: bool = False, templates: Folder = None) -> str:
    """``report`` as a LaTeX document, or as a fragment to ``\\input``."""
    # Braces and per cent signs are TeX's, so these templates mark their tags with angle brackets.
    environment = _environment(
        templates,
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="<#",
        comment_end_string="#>",
    )
    environment.filters.update(text=_latex, escape=escape, path=pictures.tikz_path, point=pictures.tikz_point)
    environment.filters["axis"] = pgfplots_axis
    body = for_pdflatex(_render(environment, "body.tex", report))
    name = "fragment.tex" if is_fragment else "document.tex"
    has_japanese = JAPANESE in body + for_pdflatex(_latex(report.title + report.source))
    return for_pdflatex(_render(environment, name, report, body=body, has_japanese=has_japanese))


def to_html(report: Report, *, templates: Folder = None) -> str:
    """``report`` as one page that needs no other file and no network."""
    environment = _environment(templates, autoescape=True)
    environment.filters.update(text=_html, mathml=mathml, path=pictures.svg_path, plot=pictures.svg_plot)
    return _render(environment, "page.html", report, scale=pictures.PIXELS_PER_CENTIMETRE)


def _environment(templates: Folder, **options: Any) -> jinja2.Environment:
    if templates is not None and not Path(templates).is_dir():
        raise InputError(f"{templates}: there is no such folder of templates.")
    shipped = jinja2.FileSystemLoader(shipped_folder("templates") / "report")
    own = [] if templates is None else [jinja2.FileSystemLoader(templates)]
    environment = jinja2.Environment(
        # The prefix lets a user's template extend the one that it replaces.
        loader=jinja2.ChoiceLoader([*own, shipped, jinja2.PrefixLoader({"symrel": shipped})]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **options,
    )
    environment.filters["spans"] = spans
    return environment


def _render(environment: jinja2.Environment, name: str, report: Report, **context: Any) -> str:
    kinds = {block.kind for block in report.blocks}
    # Where the source's numbers are kept, the report's own get a prefix so that the two cannot be confused.
    has_tags = any(isinstance(block, Display) and block.tag for block in report.blocks)
    try:
        template = environment.get_template(name)
        return template.render(
            report=report, kinds=kinds, has_tags=has_tags, colours=pictures.COLOURS, **context
        )
    except jinja2.TemplateError as error:
        frames = traceback.extract_tb(error.__traceback__)
        places = [
            f"{frame.filename}, line {frame.lineno}" for frame in frames if not frame.filename.endswith(".py")
        ]
        raise InputError(f"{places[-1] if places else name}: {error.message}.") from error


def _latex(text: Text) -> str:
    pieces = (f"${span.content}$" if span.is_math else escape(span.content) for span in text)
    # A bracket or star after \\ or \toprule would be taken for an option.
    return re.sub(r"^([\[*])", r"{}\1", "".join(pieces))


def _html(text: Text) -> Markup:
    return Markup().join(mathml(span.content) if span.is_math else span.content for span in text)
