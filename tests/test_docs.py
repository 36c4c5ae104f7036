"""Every Python example in the README and the docs runs, and every link among them leads somewhere."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from symrel.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block may be titled, as in ```python title="paper.py"; it is then saved as a file instead of being run.
BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def run_commands(session, capsys):
    """Run each `$ symrel ...` line, and look in its output for the lines shown beneath it."""
    for command, shown in re.findall(r"^\$ symrel (.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE):
        capsys.readouterr()
        status = main(shlex.split(command, comments=True))
        output = " ".join(" ".join(capsys.readouterr()).split())
        assert status != 2 or shown.startswith("symrel:"), output
        for piece in re.split(r"\.\.\.|\n", shown):
            assert " ".join(piece.split()) in output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "example"}
    for block in BLOCK.finditer(text):
        language, title, code = block.groups()
        line = text.count("\n", 0, block.start(3))
        if title:
            with Path(title).open("a", encoding="utf-8") as file:
                file.write(code)
        elif language == "console":
            run_commands(code, capsys)
        elif language in ("python", "pycon") and ">>>" in code:
            example = doctest.DocTestParser().get_doctest(code, namespace, page.name, str(page), line)
            runner, failures = (
                doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE),
                [],
            )
            runner.run(example, out=failures.append, clear_globs=False)
            assert not failures, "".join(failures)
            namespace = example.globs
        elif language == "python":
            exec(compile("\n" * line + code, str(page), "exec"), namespace)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
