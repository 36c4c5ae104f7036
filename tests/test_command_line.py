import subprocess
import sys

import pytest

import symrel as sr
from symrel.cli import main


def test_help_answers_without_sympy():
    script = "import sys; from symrel.cli import main; main(['--help']); print('sympy' in sys.modules)"
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert output.endswith("False\n")
    assert all(command in output for command in ("verify", "report", "emit", "solve", "new"))


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"symrel {sr.__version__}\n"


def test_new_writes_a_derivation_that_verifies_and_never_overwrites(tmp_path, capsys):
    path = tmp_path / "mine.py"
    assert main(["new", str(tmp_path / "mine")]) == 0
    assert main(["verify", str(path)]) == 0
    path.write_text("edited")
    assert main(["new", str(path)]) == 2
    assert "exists" in capsys.readouterr().err
    assert path.read_text() == "edited"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["report", "absent.py", "-o", "r.tex"], "no such file"),
        (["report", "reliability_bounds", "-o", "r.docx"], ".tex, .pdf or .html"),
        (["report", "reliability_bounds"], "--output"),
        (["frobnicate"], "No such command"),
    ],
)
def test_bad_input_exits_with_2(arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 2
    assert words in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", sr.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert getattr(sr, name).__doc__
