"""From LaTeX source to PDF."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from symrel.errors import MissingToolError, SymrelError

_JAPANESE = "latex-cjk-common latex-cjk-japanese-wadalab"
_INSTALL = (
    "On Debian or Ubuntu: apt-get install texlive-latex-recommended texlive-pictures lmodern "
    f"(and {_JAPANESE} for Japanese text). Elsewhere, install TeX Live, MacTeX or MiKTeX. "
    "A .tex or .html report needs none of this."
)
_SECONDS = 300
_MOST_PASSES = 3


class Compiled(NamedTuple):
    pdf: bytes
    # Lines that run into the margin, and text that could not be set.
    warnings: list[str]


def require_pdflatex() -> str:
    """The path of pdflatex. Raises MissingToolError."""
    if (program := shutil.which("pdflatex")) is None:
        raise MissingToolError(f"A PDF report needs pdflatex, which is not on the PATH. {_INSTALL}")
    return program


def compile_pdf(source: str) -> Compiled:
    """Run pdflatex in a scratch folder, with no shell escape and no files from outside TeX's own."""
    command = [
        require_pdflatex(),
        "-no-shell-escape",
        "-interaction=nonstopmode",
        "-halt-on-error",
        "report.tex",
    ]
    environment = os.environ | {"openin_any": "p", "openout_any": "p", "max_print_line": "1000"}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "report.tex").write_text(source, encoding="utf-8")
        for _ in range(_MOST_PASSES):
            try:
                run = subprocess.run(
                    command,
                    cwd=folder,
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=_SECONDS,
                )
            except subprocess.TimeoutExpired:
                raise SymrelError(
                    f"pdflatex did not finish in {_SECONDS} s. Write a .tex report instead."
                ) from None
            log = run.stdout.decode(errors="replace")
            if run.returncode:
                raise _failure(log)
            if "Rerun" not in log:
                break
        warnings = re.findall(r"^Overfull \\[hv]box.*", log, re.M)
        if "symrel: no Japanese fonts" in log:
            warnings.append(f"Japanese text shows as code points: install {_JAPANESE}.")
        return Compiled(Path(folder, "report.pdf").read_bytes(), warnings)


def _failure(log: str) -> SymrelError:
    if missing := re.search(r"File `(.+?)' not found|Font (\S+) .*not (?:found|loadable)", log):
        return MissingToolError(f"TeX lacks {missing[1] or missing[2]}. {_INSTALL}")
    cause = " ".join(re.findall(r"^(?:! |l\.\d+ ).*", log, re.M)[:2])
    return SymrelError(f"pdflatex failed: {cause} Write a .tex report to see the line.")
