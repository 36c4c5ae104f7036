import pytest
import sympy as sp

import symrel as sr
from symrel.errors import InputError, LimitError
from symrel.formats.text import MOST_BYTES

CLEAN = "from,to,rate\nup,down,0.001\ndown,up,1.5*mu\n"
SEMICOLONS = "from;to;rate\nup;down;0,001\ndown;up;1,5*mu\n"


def down_to_up(chain, up="up"):
    return float(1 / chain.steady_state({up}).evaluate({"mu": 2}) - 1)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n,,,,\n\n"),
        CLEAN.replace("from,to,rate", "Source,TARGET,Rate (1/h)"),
        CLEAN.replace("mu", "µ").encode("cp1252"),
        CLEAN.replace("mu", "μ").encode("cp932"),
        CLEAN.replace("0.001", '"0,001"'),
        CLEAN.replace("0.001", "1.00E-03"),
        CLEAN.replace("0.001", "1 x 10^-3"),
        CLEAN.replace("0.001", "０．００１"),
        CLEAN.replace("up,down", "up\xa0,\u200bdown"),
        SEMICOLONS,
        f"```csv\n{CLEAN}```",
        CLEAN.replace("up,down", "\x1b[32mup\x1b[0m,down\0\0"),
        "sep=;\n" + SEMICOLONS,
        'Pump 3", from March, to May\n\n' + SEMICOLONS,
        CLEAN + "# a remark, with a comma\nfrom,to,rate\n",
        'note,rate,to,from\n"two\nlines",0.001,down,up\n,3 mu/2,up,down',
    ],
)
def test_files_as_people_save_them(load_text, content):
    assert down_to_up(load_text(content)) == pytest.approx(0.001 / 3)


@pytest.mark.parametrize(
    ("name", "encoding"), [("正常", "cp932"), ("réparé", "cp1252"), ("Störung", "cp1252")]
)
def test_code_pages(load_text, name, encoding):
    assert down_to_up(load_text(CLEAN.replace("up", name).encode(encoding)), name) == pytest.approx(0.001 / 3)


def test_an_unclear_code_page_must_be_named(load_text):
    content = CLEAN.replace("up", "работа").encode("cp1251")
    with pytest.raises(InputError, match=r"line 2: this is not UTF-8.*--encoding"):
        load_text(content)
    assert down_to_up(load_text(content, encoding="cp1251"), "работа") == pytest.approx(0.001 / 3)


def test_xml_in_its_declared_encoding(load_text):
    text = '\n<?xml version="1.0" encoding="Shift_JIS"?>'
    text += '<graphml><graph><node id="①"/><node id="b"/><edge source="①" target="b"/></graph></graphml>'
    for encoding in ("cp932", "utf-16"):
        assert load_text(text.encode(encoding)).components == (("①", "b"),)


def test_rates_are_formulas_and_names_are_plain(load_text):
    lam, mu = sp.symbols("lambda mu", positive=True)
    text = "from,to,rate\n0,1,2λ\n1,0,mu\n1,2,lambda"
    assert sp.cancel(load_text(text).first_passage({"2"}).mean().expr - (3 * lam + mu) / (2 * lam**2)) == 0
    assert load_text(text, start=1, values={"λ": 1, mu: "4*lambda"}).first_passage({"2"}).mean().expr == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("0.001", "-0.002"), "line 2: the rate from 'up' to 'down' is -0.002"),
        (CLEAN.replace("0.001", ""), "line 2: .* is missing"),
        (CLEAN.replace("0.001", "N/A"), "line 2: .* is 'N/A'"),
        (CLEAN.replace("0.001", "1/0"), "line 2: "),
        (CLEAN.replace("0.001", "01/02/2024"), "looks like a date"),
        (CLEAN.replace("0.001", "print(6*7);"), "line 2: "),
        (CLEAN.replace("0.001", "0,001"), "line 2: 0,001 may be one number or two"),
        (CLEAN.replace("0.001", "1,5"), "line 2: this row has more cells"),
        (CLEAN.replace("0.001", "0.001 per hour"), "no word or unit"),
        (CLEAN.replace("0.001", "about 0.001"), "no word or unit"),
        (CLEAN + "Total,,4", "line 4: .*totals"),
        ("start,up,1\nstart,end,2\nup,end,3", "no header"),
        (CLEAN.replace("0.001", "0,001").replace("rate", "rate,note"), "0,001 may be one number or two"),
        (CLEAN.replace("0.001", '"1,234"'), "may mean 1234 or 1.234"),
        (SEMICOLONS.replace("0,001", "1.234"), "may mean 1234 or 1.234"),
        (CLEAN.replace("0.001", '"0.001'), "line 2: this row is not valid CSV"),
        (CLEAN + "up,down,1", "line 4: .* given twice, first on line 2"),
        (CLEAN + "up,up,1", "line 4: .* to itself"),
        (CLEAN + "Up,gone,1", "line 4: 'Up' and 'up' .* one state or two"),
        (CLEAN + "down.,gone,1", "line 4: 'down.' and 'down' .* one state or two"),
        (CLEAN.replace("rate", "rte"), "unclear what the column 'rte' holds"),
        (CLEAN.replace("rate", "rate,Rate"), "all mean 'rate'"),
        (CLEAN.partition("\n")[2], "line 1: no header is found"),
        ("from,to,rate\n", "no rows"),
        (" \n", "empty"),
        (b"PK\x03\x04", "Save the sheet as CSV"),
    ],
)
def test_faults_and_ambiguities_are_named(load_text, content, message):
    with pytest.raises(InputError, match=message):
        load_text(content)


def test_a_value_for_no_parameter_is_refused(load_text):
    with pytest.raises(InputError, match="no parameter 'nu'"):
        load_text(CLEAN, values={"nu": 1})


def test_paths(tmp_path):
    for paths, message in [
        (tmp_path / "gone.csv", "no such file"),
        (tmp_path, "not a regular"),
        ([], "at least one"),
        (3, "Give the path"),
    ]:
        with pytest.raises(InputError, match=message):
            sr.load(paths)
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    with pytest.raises(LimitError, match="64 MiB"):
        sr.load(tmp_path / "large.csv")
