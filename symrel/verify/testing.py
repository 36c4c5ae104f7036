"""A user's derivations as pytest tests."""

from __future__ import annotations

import os
from collections.abc import Callable

from symrel.errors import MissingToolError
from symrel.verify.derivation import Derivation
from symrel.verify.display import details
from symrel.verify.entries import Claim, Table
from symrel.verify.loading import find_derivations, load_derivation


def derivation_tests(*sources: Derivation | str | os.PathLike[str]) -> Callable[..., None]:
    """A pytest test with one case for each claim and printed table, which passes if that is as declared.

    A source is a Derivation, a file, a folder or the name of a shipped derivation. Give the result a name
    that pytest collects. Raises InputError for a file that cannot be loaded.

    >>> paper = Derivation("A sum")
    >>> paper.claim("(1)", 1 + 1, "2")
    >>> test_paper = derivation_tests(paper)
    """
    try:
        import pytest
    except ImportError:
        raise MissingToolError("derivation_tests needs pytest: pip install pytest.") from None

    papers = [source for source in sources if isinstance(source, Derivation)]
    if (paths := [source for source in sources if not isinstance(source, Derivation)]) or not papers:
        papers += map(load_derivation, find_derivations(paths))
    cases = [
        pytest.param(paper, entry, id=f"{paper._name} {entry.label}")
        for paper in papers
        for entry in paper._checked
    ]

    def test(paper: Derivation, entry: Claim | Table) -> None:
        outcome = paper._outcome(entry)
        if not outcome.is_as_declared:
            lines = [
                f"{entry.place}: {entry.label}: {outcome.complaint}",
                outcome.verdict.claim,
                outcome.verdict.reason,
            ]
            pytest.fail("\n".join(filter(None, [*lines, *details(outcome)])), pytrace=False)

    return pytest.mark.parametrize(("paper", "entry"), cases)(test)
