"""Options that several commands share. A command passes their values to ``symrel.budget.limits``."""

from typing import Annotated

import typer

from symrel.budget import Limits

MaxTerms = Annotated[
    int | None,
    typer.Option(
        "--max-terms",
        min=1,
        metavar="N",
        show_default=f"{Limits.terms}",
        help="Largest closed form to build.",
    ),
]
MaxNodes = Annotated[
    int | None,
    typer.Option(
        "--max-nodes",
        min=1,
        metavar="N",
        show_default=f"{Limits.nodes}",
        help="Largest decision diagram to build.",
    ),
]
