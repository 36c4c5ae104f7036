"""The generated module and its functions as a user meets them."""

import ast
import inspect
import pickle
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import symrel as sr
from symrel.cli import main
from symrel.export.code.helpers import _FILES, _definitions
from symrel.formula.formula import derived
from symrel.formula.search import RealRoot

p, q, t, s, lam, mu, u = sp.symbols("p q t s lambda mu u", positive=True)
BRIDGE = sr.Structure.from_paths([{1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}])
LIFE = sr.MarkovChain({(0, 1): 3 * lam, (1, 0): mu, (1, 2): lam, (2, 3): lam}, start=0).first_passage({3})


def test_arguments_broadcast_by_position_or_keyword():
    function = sr.to_function(p * t**2, [t, p])
    assert type(function(2, p=np.float32(0.5))) is float
    np.testing.assert_array_equal(
        function(p=[1, 2], t=np.array([[2**40], [3]])), [[2.0**80, 2.0**81], [9, 18]]
    )
    assert function([], 1).shape == (0,)
    assert function(np.ones((1, 1)), True).shape == (1, 1)
    assert function(sp.Rational(1, 2), 1) == 0.25
    with pytest.raises(TypeError, match="t must be a real number"):
        function("3", 1)


def test_blocks_cover_every_point_and_leave_the_inputs_alone():
    rows, columns = np.arange(3.0)[:, None, None], np.arange(100_000).reshape(2, -1)[:, ::-1]
    before = rows.copy()
    np.testing.assert_array_equal(sr.to_function((p + 1) * t + p)(rows, columns), (rows + 1) * columns + rows)
    np.testing.assert_array_equal(rows, before)
    assert not np.shares_memory(sr.to_function(p)(rows), rows)


def test_working_memory_does_not_grow_with_the_input():
    function, times = sr.to_function(BRIDGE.reliability(sp.exp(-lam * t))), np.arange(2_000_000)
    tracemalloc.start()
    result = function(1e-6, times)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - result.nbytes < 4e6


def test_names_are_legal_and_distinct():
    labels = ["lambda", "lambda_", "μ", "a b", "a_b", "np", "v1", "_out0", "2", "float"]
    symbols = [*map(sp.Symbol, labels), sp.Dummy("a_b")]
    function = sr.to_function(sum(2**k * sp.sqrt(each) for k, each in enumerate(symbols)), symbols)
    names = list(inspect.signature(function).parameters)
    assert names[:5] == ["lambda_2", "lambda_", "μ", "a_b_3", "a_b"]
    for k, name in enumerate(names):
        assert function(**dict.fromkeys(names, 0) | {name: [1]}) == 2**k


def test_twin_symbols_are_one_argument():
    assert sr.to_function(t + sp.Symbol("t"), ["t"])(2) == 4


def test_text_stays_text(capsys):
    text = 'x"""\nprint(6 * 7)\n\\N{\x1b\u202e"'
    probability = 2 * sp.Symbol(text)
    formula = derived(
        sp.Function(text)(t), sr.parallel(text, "b").reliability({text: probability, "b": p}), notes=[text]
    )
    function = sr.to_function({text: formula * probability})
    assert function(1, 0.25, abs) == {text: 0.5}
    with pytest.raises(ValueError, match="must lie in"):
        function(1, 0.75, abs)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_the_domain_is_checked_and_nan_passes_through(backend):
    function = sr.to_function(BRIDGE.unreliability(lam * t), [lam, t], backend=backend)
    times = np.linspace(0, 1, 60_000)
    times[-1] = np.nan
    results = function(1.0, times)
    assert np.isnan(results).nonzero()[0].tolist() == [59_999]
    np.testing.assert_allclose(results[:-1], np.polyval([2, -5, 2, 2, 0, 0], times[:-1]), 1e-13)
    for rate, words in ((-1.0, r"lambda_ is -1.0; it must be at least 0"), (1.5, r"must lie in \[0, 1\]")):
        for time in (0.9, times):
            with pytest.raises(ValueError, match=words):
                function(rate, time)


def test_rounding_alone_breaks_no_demand():
    weights = sp.symbols("w0:3")
    mean = sr.to_function(sr.Hyperexponential(weights, [1, 1, 1]).mean())
    assert mean(0.7, 0.2, 0.1) == pytest.approx(1)
    with pytest.raises(ValueError, match="sum of the probabilities"):
        mean(0.7, 0.2, 0.2)
    with pytest.raises(ValueError, match="whole number"):
        sr.to_function(p ** sp.Symbol("n", integer=True))([1, 1.5], 0.5)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sr.to_function(p * q, [p]), "depends on q"),
        (lambda: sr.to_function(lam, ["lamda"]), "Did you mean 'lambda'"),
        (lambda: sr.to_function(p, [p, "p"]), "twice"),
        (lambda: sr.to_function(p, [2 * p]), "cannot be an argument"),
        (lambda: sr.to_function(p * q, {p, q}), "in order"),
        (lambda: sr.to_function("p + 1"), "text"),
        (lambda: sr.to_function(p, backend="nmba"), "Did you mean 'numba'"),
        (lambda: sr.to_function(p, gradient=[q]), "not an argument"),
        (lambda: sr.to_function([p, q], gradient=[q]), "needs one formula"),
        (lambda: sr.to_source(p), "mapping"),
        (lambda: sr.to_source({"f(): pass\n": p}), "cannot name a function"),
        (lambda: sr.to_source({"np": p}), "needs the name 'np'"),
        (lambda: sr.to_source({"f": p}, {"g": [p]}), "there is none"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(sr.errors.InputError, match=words):
        call()


def test_the_docstring_gives_the_formula_arguments_and_conditions():
    text = sr.to_function(sr.Hypoexponential([lam, mu]).survival(t)).__doc__
    assert "exp(-lambda*t)" in text
    assert "Stands for lambda. It must be above 0." in text
    assert "assumes Ne(" in text


def sources():
    plain = {
        "reliability": BRIDGE.reliability(p),
        "survival": LIFE.survival(t),
        "slope": LIFE.survival(t).diff(mu),
        "inverse": sr.inverse_laplace(1 / (s**3 + s + p), s, t),
        "numerical": sr.inverse_laplace(1 / sp.sqrt(s + p), s, t),
        "table": sr.k_out_of_n(20, range(40)).reliability(dict(enumerate(sp.symbols("l l1:40")))),
        "root": RealRoot(sp.Lambda(u, sp.Integral(sp.exp(-(s**2)), (s, 0, u)) - p), sp.S.Zero, sp.oo),
        "several": {"first": sp.ceiling(sp.log(p) / t), "second": sp.sin(p) - p},
        "constant": 3,
    }
    special = {"density": sr.Gamma(p, lam).density(t), "vote": sp.Sum(sp.binomial(t, u), (u, 0, t))}
    return [sr.to_source(plain), sr.to_source(plain | special, backend="numba")]


def test_modules_are_reproducible_standalone_and_tidy(tmp_path):
    texts = sources()
    assert texts == sources()
    assert "needs NumPy alone" in texts[0]
    assert "needs NumPy and SciPy and Numba" in texts[1]
    for name, text in zip(("plain", "compiled"), texts, strict=True):
        (tmp_path / f"{name}.py").write_text(text, encoding="utf-8")
    for rules in (["--isolated"], ["--config", Path(__file__).parents[2] / "pyproject.toml"]):
        subprocess.run([sys.executable, "-m", "ruff", "check", "--no-cache", *rules, tmp_path], check=True)
    script = (
        "import pickle, sys; sys.modules.update(dict.fromkeys(['symrel', 'sympy', 'scipy', 'mpmath']));"
        "import plain; print(pickle.loads(pickle.dumps(plain.survival))(1, 2, 3), plain.constant())"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    exact = float(LIFE.survival(3).evaluate({lam: 1, mu: 2}))
    assert list(map(float, run.stdout.split())) == pytest.approx([exact, 3], rel=1e-13)


def test_no_helper_hides_another():
    names = [name for file in _FILES for name in _definitions(file)]
    assert len(names) == len(set(names))


def test_functions_pickle():
    function = pickle.loads(pickle.dumps(sr.to_function(BRIDGE.reliability(p))))
    assert function(0.5) == 0.5
    assert "def formula(p)" in inspect.getsource(function)


def test_a_sweep_on_a_local_cluster():
    import dask.array as da
    import xarray as xr
    from distributed import Client, LocalCluster

    function = sr.to_function({"up": LIFE.survival(t), "mean": LIFE.mean()}, [lam, mu, t])
    single = sr.to_function(BRIDGE.reliability(p))
    rates, times = np.logspace(-6, 0, 12), np.linspace(0, 1e4, 10)
    expected = function(rates[:, None], 0.1, times)
    lazy = function(da.from_array(rates, chunks=5)[:, None], 0.1, times)
    labelled = function(xr.DataArray(rates, {"rate": rates}).chunk(4), 0.1, xr.DataArray(times, dims="time"))
    assert isinstance(lazy["up"], da.Array)
    assert labelled["up"].dims == ("rate", "time")
    assert labelled["up"].chunks is not None
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        Client(cluster) as client,
    ):
        for result in (lazy, labelled):
            np.testing.assert_allclose(result["up"].compute(), expected["up"], 1e-12)
            np.testing.assert_allclose(result["mean"].compute(), expected["mean"], 1e-12)
        assert client.submit(single, 0.5).result() == 0.5
        assert da.full(4, 0.5, chunks=2).map_blocks(single).sum().compute() == 2
        with pytest.raises(ValueError, match="p is 2"):
            single(da.full(4, 2)).compute()


DERIVATION = '''
import sympy as sp
import symrel as sr
paper = sr.Derivation('A "title" with """ and \\\\')
p, q = sp.symbols("p q")
paper.formula("r", sr.series("a", "b").reliability({"a": p, "b": q}), emit="both", args=[q, p])
'''


def test_emit(tmp_path, capsys):
    paper, module = tmp_path / "paper.py", tmp_path / "out" / "module.py"
    paper.write_text(DERIVATION)
    assert main(["emit", str(paper), "-o", str(module)]) == 0
    assert ast.get_docstring(ast.parse(module.read_text(encoding="utf-8"))).startswith(
        'A "title" with """ and \\'
    )
    assert "def both(q, p):" in module.read_text(encoding="utf-8")
    assert main(["emit", str(paper), "-o", str(paper)]) == 2
    assert main(["emit", str(paper), "-o", str(tmp_path / "module.txt")]) == 2
    paper.write_text(DERIVATION.replace(', emit="both", args=[q, p]', ""))
    assert main(["emit", str(paper), "-o", str(tmp_path / "none.py")]) == 2
    assert "names no function" in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "paper.py"]
