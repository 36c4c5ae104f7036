"""The share of the five papers' printed equations that symrel reads right.

Every displayed formula ($$…$$) of the scanned papers is looked for among the claims of the derivation of the
same name, apart from spacing, alignment marks, punctuation and its equation number. It counts as read right
if such a claim comes out as its file declares: true, or refuted with a correction that holds. So the engine,
not a person, confirms each reading. Displays that were entered under their number with a change (a garbled
index mended, a chain taken in parts) are counted apart and listed. So are the others: those that state no
equation, and those that were mended but have no number to find them by.

Usage: python benchmarks/reading.py [FOLDER]     the scans; by default ../shared/papers beside the checkout
"""

import re
import sys
from collections import Counter
from pathlib import Path

from symrel.errors import ParseError
from symrel.notation.reader import read
from symrel.notation.scope import Scope
from symrel.verify.entries import Claim
from symrel.verify.loading import find_derivations, load_derivation

KINDS = ("As pasted", "Edited", "Read wrong", "Other")
_NUMBER = re.compile(r"\\quad\s*\((?:\\text\{)?((?:A\.\s*)?\d+)\}?\)\s*(?:\\end\{aligned\}\s*)?$")
_LOOKS = re.compile(r"\\(?:begin|end)\{aligned\}|\\q?quad|\\\\|\\left\.|\\right\\\}|[&\s]")


def bare(latex: str) -> str:
    """``latex`` without its number and its layout."""
    return re.sub(r"[,.]+(?=\(|$)", "", _LOOKS.sub("", _NUMBER.sub("", latex).strip()))


def parses(latex: str) -> bool:
    """Whether the grammar takes ``latex``, with no model to say what its names mean."""
    try:
        read(latex, Scope())
    except ParseError:
        return False
    return True


def sorted_displays(scan: Path, file: Path) -> list[tuple[str, str, str]]:
    """The label, kind and LaTeX of each distinct display."""
    paper = load_derivation(file)
    claims = [entry for entry in paper._checked if isinstance(entry, Claim)]
    pasted = [(bare(side), claim) for claim in claims for side in claim.sides if isinstance(side, str)]
    displays = {bare(each): each for each in re.findall(r"\$\$(.*?)\$\$", scan.read_text("utf-8"), re.DOTALL)}
    rows = []
    for text, latex in displays.items():
        number = _NUMBER.search(latex)
        label = f"({number[1].replace(' ', '')})" if number else ""
        whole = [claim for own, claim in pasted if text in own]
        edited = [claim for _, claim in pasted if label and claim.label.startswith(label)]
        is_right = all(paper._outcome(claim).is_as_declared for claim in whole or edited)
        kind = KINDS[2 if not is_right else 0 if whole else 1 if edited else 3]
        rows.append((label or " ".join(latex.split())[:24] + "…", kind, latex))
    return rows


def main() -> None:
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[2] / "shared" / "papers"
    if not folder.is_dir():
        sys.exit(f"There is no folder {folder}; give the one that holds the scanned papers.")
    papers = {
        file.stem: sorted_displays(folder / f"{file.stem}.md", file)
        for file in find_derivations()
        if (folder / f"{file.stem}.md").exists()
    }
    print(f"| Paper | Displays | Parsed | {' | '.join(KINDS)} | Read right as pasted |")
    print("|---" * 8 + "|")
    for name, rows in (papers | {"All": [row for each in papers.values() for row in each]}).items():
        counts = Counter(kind for _, kind, _ in rows)
        share = f"{counts[KINDS[0]] / len(rows):.0%}"
        cells = [
            name,
            len(rows),
            sum(parses(latex) for *_, latex in rows),
            *(counts[k] for k in KINDS),
            share,
        ]
        print(f"| {' | '.join(map(str, cells))} |")
    print()
    for name, rows in papers.items():
        for kind in KINDS[1:]:
            if labels := [f"`{label}`" for label, own, _ in rows if own == kind]:
                print(f"- {name}, {kind.lower()}: {', '.join(labels)}")


if __name__ == "__main__":
    main()
