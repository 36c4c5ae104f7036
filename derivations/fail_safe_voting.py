"""Nakashima: fail-safe design by redundancy."""

from functools import cache
from itertools import product

import sympy as sp

import symrel as sr

paper = sr.Derivation(
    "Design of fail-safe systems by redundancy",
    source="K. Nakashima, Himeji Institute of Technology (in Japanese); read from a scan without its figures",
)
p = sp.Symbol("p", positive=True)
k, n = sp.symbols("k n", positive=True, integer=True)
values = [0, 1, 2]

paper.section("A system with several output values")
paper.text(
    r"Input $x$ occurs with probability $\alpha_x$, calls for the output $f(x)$ and gives $y$ with "
    "probability $p_{x,y}$. Giving $y$ where $r$ is required costs $w_{r,y}$, and is dangerous if "
    r"$\delta_{r,y} = 1$. The paper's statements are for any number of values. They are checked here for "
    "three, with every probability and loss a symbol, and so are reported as checked on instances, not as "
    "proved."
)
paper.remark(
    "The scan shows the superscript $(n)$, which marks the voted system, as a binomial coefficient or not "
    "at all, and mixes $x$ with $X$ and $f$ with $r$. These marks are restored in the claims."
)


def distribution(name):
    """Three symbolic probabilities that sum to 1."""
    first, second = sp.symbols(f"{name}1 {name}2", positive=True)
    return [1 - first - second, first, second]


inputs, outputs = distribution("u"), [distribution(name) for name in "ABC"]
losses = sp.Matrix(3, 3, lambda r, y: sp.Symbol(f"v{r}{y}", positive=True)).tolist()
dangers = [[0, 0, 0], [1, 0, 0], [1, 1, 0]]
system = sr.VotingSystem(inputs, outputs, loss=losses, danger=dangers)
cells = {"x": [1], "y": values}

paper.define("p", p)
paper.define("m", 3)
paper.define(r"\Gamma_1", values)
paper.define(r"\Gamma_s", values)
paper.define(r"\alpha_x", lambda x: inputs[x])
paper.define("f(x)", lambda x: x)
paper.define("w_{r,y}", lambda r, y: losses[r][y])
paper.define(r"\delta_{r,y}", lambda r, y: dangers[r][y])
paper.define("p_{x,y}", lambda x, y: outputs[x][y])
for spelling in ("P_{}(x,y)", "P_{{{}(x,y)}}"):
    paper.define(spelling.format("L"), lambda x, y: sp.Add(*outputs[x][: y + 1]))
    paper.define(spelling.format("U"), lambda x, y: sp.Add(*outputs[x][y:]))
paper.define("W_1", system.expected_loss())
paper.define("PD_1", system.dangerous_error_rate())
three = {"m": [3]}
paper.claim(
    "Outputs sum to 1",
    r"\sum_{y \in \Gamma_s} p_{x,y} = 1 \text{ for } X \in \Gamma_1.",
    instances={"x": values},
)
paper.claim("Inputs sum to 1", r"\sum_{x \in \Gamma_1} \alpha_x = 1", instances=three)
paper.claim(
    "(1)",
    r"""P_L(x,y) \equiv \sum_{\delta=0}^y p_{x,\delta}, \quad
    P_U(x,y) \equiv \sum_{\delta=y}^{m-1} p_{x,\delta}""",
    instances=cells,
)
paper.claim(
    "(2)", r"W_1 = \sum_{x \in \Gamma_1} \sum_{y \in \Gamma_s} \alpha_x w_{f(x),y} p_{x,y}", instances=three
)
paper.claim(
    "(3)",
    r"PD_1 = \sum_{x \in \Gamma_1} \sum_{y \in \Gamma_s} \alpha_x \delta_{f(x),y} p_{x,y}",
    instances=three,
)

paper.section("Voting")
paper.text(
    "A voter combines $n$ independent copies by least and greatest values. The same structure on two-valued "
    "components has the reliability function $h(p)$. The probabilities on the left of (7) to (11) come from "
    "listing all outputs of the copies, and those on the right from $h$."
)
voter = paper.model(sr.series(1, sr.parallel(2, sr.series(3, 4))), caption="The voter of the instances.")


def listed(vote, count, x):
    """The distribution of the voted output under input x, by listing what the copies give."""
    found = [0, 0, 0]
    for given in product(values, repeat=count):
        found[vote(*given)] += sp.prod(outputs[x][y] for y in given)
    return found


def define_voted(distribution_for):
    paper.define("p^{(n)}_{x,y}", lambda n, x, y: distribution_for(n, x)[y])
    paper.define("P^{(n)}_{L(x,y)}", lambda n, x, y: sp.Add(*distribution_for(n, x)[: y + 1]))
    paper.define("P^{(n)}_{U(x,y)}", lambda n, x, y: sp.Add(*distribution_for(n, x)[y:]))


def voted(n, x):
    return listed(lambda a, b, c, d: min(a, max(b, min(c, d))), n, x)


define_voted(voted)
paper.formula("h(p)", voter.reliability(p))
four = {"n": [4], **cells}
paper.claim(
    "Voted outputs sum to 1", r"\sum_{y \in \Gamma_s} p^{(n)}_{x,y} = 1", instances={"n": [4], "x": values}
)
paper.claim("(5) lower", r"P^{(n)}_{L(x,y)} \equiv \sum_{\delta=0}^y p^{(n)}_{x,\delta}", instances=four)
paper.claim("(5) upper", r"P^{(n)}_{U(x,y)} \equiv \sum_{\delta=y}^{m-1} p^{(n)}_{x,\delta}", instances=four)
paper.claim(
    "(6)",
    r"""\begin{aligned} P_{U(x,y)} &= 1 - P_{L(x,y-1)} \\
    P^{(n)}_{U(x,y)} &= 1 - P^{(n)}_{L(x,y-1)} \end{aligned}""",
    instances=four,
)
paper.claim(
    "(7)",
    r"""\begin{aligned} P^{(n)}_{U(x,y)} &= h(P_{U(x,y)}) \\
    P^{(n)}_{L(x,y)} &= 1 - h(1 - P_{L(x,y)}) \end{aligned}""",
    instances=four,
)
paper.claim(
    "(8)",
    r"""\begin{aligned} p^{(n)}_{x,y} &= h(P_{U(x,y)}) - h(P_{U(x,y+1)}) \\
    &= h(1 - P_{L(x,y-1)}) - h(1 - P_{L(x,y)}) \end{aligned}""",
    instances=four,
)

paper.text("A $k$-out-of-$n$ voter takes the $k$-th greatest output.")
tail = sr.redundancy.k_out_of_n_reliability
orders = [{"k": least, "n": size} for size in range(2, 6) for least in range(1, size + 1)]
paper.define("h_{k,n}(p)", lambda k, n, p: sr.k_out_of_n(int(k), range(n)).reliability(p))
paper.claim("(9)", r"h_{k,n}(p) \equiv \sum_{a=k}^n \binom{n}{a} p^a (1-p)^{n-a}", instances=orders)
paper.remark(
    "The second line has $y - 1$ where (7) shows that $y$ is meant. It is checked with $y$.", label="(10)"
)


def ranked(n, x):
    by_k = [listed(lambda *given, rank=rank: sorted(given)[-rank], n, x) for rank in range(1, n + 1)]
    return [sp.Add(*(sp.KroneckerDelta(k, i + 1) * row[y] for i, row in enumerate(by_k))) for y in values]


paper.define("k", k)
define_voted(cache(ranked))
paper.claim(
    "(10)",
    r"""\begin{aligned} P^{(n)}_{U(x,y)} &= h_{k,n}(P_{U(x,y)}) \\
    P^{(n)}_{L(x,y)} &= 1 - h_{k,n}(1 - P_{L(x,y)}) \end{aligned}""",
    instances={"k": [1, 2, 3], "n": [3], **cells},
)
paper.claim(
    "(11)",
    r"""\begin{aligned} p^{(n)}_{x,y} &= h_{k,n}(P_{U(x,y)}) - h_{k,n}(P_{U(x,y+1)}) \\
    &= h_{k,n}(1 - P_{L(x,y-1)}) - h_{k,n}(1 - P_{L(x,y)}) \end{aligned}""",
    instances={"k": [1, 2, 3], "n": [3], **cells},
)

paper.text("Every voter acts as a random choice among the $k$-out-of-$n$ ones, with weights $a_k$.")
weights = sr.VotingSystem.decomposition(voter)
paper.define("a_k", lambda k: weights[k - 1])
copies = {"n": [4]}
paper.claim("(12)", r"h(p) = \sum_{k=1}^n a_k h_{k,n}(p)", instances=copies)
paper.claim("(12) signs", r"a_k \geq 0", instances={"k": [1, 2, 3, 4]})
paper.claim("(12) weights", r"\sum_{k=1}^n a_k = 1", instances=copies)

paper.section("The least expected loss")
define_voted(voted)
for name, rate in (
    ("W", system.expected_loss),
    ("E", system.error_rate),
    ("PD", system.dangerous_error_rate),
):
    paper.define(name + "_n", lambda n, rate=rate: rate(voter))
    paper.define(name + "_{k,n}", lambda k, n, rate=rate: rate((k, n)))
paper.claim(
    "(13)",
    r"""\begin{aligned} W_n &= \sum_{x \in \Gamma_1} \sum_{y \in \Gamma_s} \alpha_x
    w_{f(x),y} p^{(n)}_{x,y} \\
    &= \sum_{x \in \Gamma_1} \sum_{y \in \Gamma_s} \alpha_x w_{f(x),y} \{h(P_{U(x,y)}) - h(P_{U(x,y+1)})\}
    \end{aligned}""",
    instances=copies,
)
paper.claim(
    "(14)",
    r"""W_{k,n} = \sum_{x \in \Gamma_1} \sum_{y \in \Gamma_s} \alpha_x w_{f(x),y}
    \{h_{k,n}(P_{U(x,y)}) - h_{k,n}(P_{U(x,y+1)})\}""",
    instances=orders[:5],
)
paper.claim(
    "(15)",
    r"""\begin{aligned} W_n &= \sum_{x \in \Gamma_1} \sum_{y \in \Gamma_s} \alpha_x
    \sum_{k=1}^n a_k w_{f(x),y}
    \{h_{k,n}(P_{U(x,y)}) - h_{k,n}(P_{U(x,y+1)})\} \\
    &= \sum_{k=1}^n a_k \left[ \sum_{x \in \Gamma_1} \sum_{y \in \Gamma_s} \alpha_x w_{f(x),y}
    \{h_{k,n}(P_{U(x,y)}) - h_{k,n}(P_{U(x,y+1)})\} \right] \\
    &= \sum_{k=1}^n a_k W_{k,n} \end{aligned}""",
    instances=copies,
    note="A mean is no less than its least term, so some k-out-of-n voter is best: property 1.",
)
paper.define(r"\beta_{k,n}", lambda k, n: k * sp.binomial(n, k))
paper.claim(
    "(16)",
    r"\frac{dh_{k,n}(p)}{dp} = \beta_{k,n} \left( \frac{p}{1-p} \right)^{k-1} (1-p)^{n-1}",
    instances=orders,
)
paper.claim("(16) constant", r"\beta_{k,n} \equiv \frac{n!}{(k-1)! (n-k)!}", instances=orders)
paper.remark("The proof of part (ii) ends in $k = 1$, where $k = n$ is meant.", label="Property 2")

paper.define(r"\Gamma_S", values)


def with_losses(is_costly):
    """The expected loss of each voter when only the errors that pass the test cost anything."""
    loss = [[losses[r][y] * int(is_costly(y, r)) for y in values] for r in values]
    return lambda k, n: sr.VotingSystem(inputs, outputs, loss=loss).expected_loss((k, n))


paper.define("W_{k,n}", with_losses(lambda y, r: y < r))
paper.claim(
    "Proof of property 2 (i)",
    r"""W_{k,n} = \sum_{X \in \Gamma_1} \sum_{y \in \Gamma_S} (y < f(X)) \alpha_X w_{f(X),y}
    \{h_{k,n}(P_{U(X,y)}) - h_{k,n}(P_{U(X,y+1)})\}""",
    instances=orders[:2],
)
paper.define("W_{k,n}", with_losses(lambda y, r: y > r))
paper.claim(
    "Proof of property 2 (ii)",
    r"""W_{k,n} = \sum_{X \in \Gamma_1} \sum_{y \in \Gamma_S} (y > f(X)) \alpha_X w_{f(X),y}
    \{h_{k,n}(P_{U(X,y)}) - h_{k,n}(P_{U(X,y+1)})\}""",
    instances=orders[:2],
)
paper.define("W_{k,n}", lambda k, n: system.expected_loss((k, n)))
define_voted(cache(ranked))
paper.claim(
    "Proof of property 5",
    r"""W_{k,n} = \sum_{X \in \Gamma_1} \alpha_X w_{f(X),f(X)}
    + \sum_{\substack{X \in \Gamma_1 \\ y \in \Gamma_s \\ (y \neq f(X))}}
    \alpha_X (w_{f(X),y} - w_{f(X),f(X)}) p_{X,y}^{(n)}""",
    instances=orders[:2],
)
define_voted(voted)

paper.section("When voting helps")
paper.text(
    r"The slope of $h$ is below 1 for $p < p_1$ and for $p > p_2$, and $h(\rho) = \rho$. All three are "
    "found as exact algebraic numbers. The table is scrambled in the scan, so its figures are placed by "
    r"value. Its six entries for series and parallel voters with $n \geq 3$ follow $n^{-1/n}$, but the "
    "root of $h'(p) = 1$ is $n^{-1/(n-1)}$."
)
rows = {f"{case['k']}-out-of-{case['n']}": (case["k"], case["n"]) for case in orders}
columns = {"$p_1$": "p1", r"$\rho$": "rho", "$p_2$": "p2"}
thresholds = sr.VotingSystem.thresholds
paper.table(
    "Table 1",
    lambda row, column: getattr(thresholds(rows[row]), columns[column]),
    rows=list(rows),
    columns=list(columns),
    printed="""
        -       -     0.5000
        0.5000  -     -
        -       -     0.3066
        0.2112  0.500 ?
        0.6934  -     -
        -       -     0.2929
        0.1037  0.232 0.6388
        0.3612  0.768 ?
        0.7071  -     -
        -       -     0.2752
        0.06025 0.131 ?
        0.2403  0.500 0.7597
        0.4495  0.869 0.93975
        0.7248  -     -
    """,
    correction={
        ("1-out-of-3", "$p_2$"): "0.4226",
        ("2-out-of-3", "$p_1$"): "0.2113",
        ("3-out-of-3", "$p_1$"): "0.5774",
        ("1-out-of-4", "$p_2$"): "0.3700",
        ("4-out-of-4", "$p_1$"): "0.6300",
        ("1-out-of-5", "$p_2$"): "0.3313",
        ("5-out-of-5", "$p_1$"): "0.6687",
    },
    corner="voter",
    caption="The thresholds of $k$-out-of-$n$ voters.",
)
paper.define("I_{x,y}", lambda x, y: system.output_distribution(voter)[x][y] / outputs[x][y])
paper.claim(
    "(17)",
    r"""I_{X,Y} \equiv \frac{p_{X,Y}^{(n)}}{p_{X,Y}}
    = \frac{h(P_{U(X,Y)}) - h(P_{U(X,Y+1)})}{P_{U(X,Y)} - P_{U(X,Y+1)}}""",
    instances={"n": [4], "X": [1], "Y": values},
)
paper.claim(
    "(18)",
    r"PD_n = \sum_{X \in \Gamma_1} \sum_{y \in \Gamma_s} \alpha_X \delta_{f(X),y} p_{X,y}^{(n)}",
    instances=copies,
)
paper.claim("(22)", r"W_n = \sum_{k=1}^n a_k W_{k,n}", instances=copies)
paper.claim("(23)", r"E_n = \sum_{k=1}^n a_k E_{k,n}", instances=copies)
paper.claim("(24)", r"PD_n = \sum_{k=1}^n a_k PD_{k,n}", instances=copies)
paper.remark("Several subscripts that read $k - 1$ in sections 4.2 and 5 of the paper are $k^*$.")

paper.section("A protection system")
paper.text(
    "The paper has no worked example, so this one is made up. A plant is normal (0), calls for a warning "
    "(1) or must be stopped (2), with probabilities 0.9, 0.08 and 0.02. A monitor is one level out with "
    r"probability $\epsilon$ each way, and two levels out with probability $\epsilon/5$. Too low an output "
    "is dangerous. A needless warning costs 1 and a needless stop 10; a missed warning costs 20, and a "
    r"missed stop 100, or 500 if there is not even a warning. The figures are for $\epsilon = 0.05$."
)
e = sp.Symbol("epsilon", positive=True)
monitor = [[1 - 6 * e / 5, e, e / 5], [e, 1 - 2 * e, e], [e / 5, e, 1 - 6 * e / 5]]
shares, costs = [0.9, 0.08, 0.02], [[0, 1, 10], [20, 0, 10], [500, 100, 0]]
plant, usual = sr.VotingSystem(shares, monitor, loss=costs, danger=dangers), {e: sp.Rational(1, 20)}
paper.formula("PD_{2,3}", plant.dangerous_error_rate((2, 3)), emit="dangerous_error_rate", args=[e])
paper.formula("E_{2,3}", plant.error_rate((2, 3)), emit="error_rate", args=[e])
paper.formula("W_{2,3}", plant.expected_loss((2, 3)), emit="expected_loss", args=[e])
voters = {"one monitor": None, **{row: pair for row, pair in rows.items() if pair[1] in (3, 5)}}
measures = {"$W$": plant.expected_loss, "$E$": plant.error_rate, "$PD$": plant.dangerous_error_rate}
paper.table(
    "Table A",
    lambda row, column: measures[column](voters[row]).subs(usual),
    rows=list(voters),
    columns=list(measures),
    digits=4,
    corner="voter",
    caption="Expected loss, error rate and dangerous-error rate of the protection system.",
)
paper.plot(
    {row: plant.dangerous_error_rate(voters[row]) for row in list(voters)[:4]},
    e,
    0.001,
    0.2,
    label="Figure A",
    caption="The dangerous-error rate of one monitor and of three.",
    y_label="$PD$",
    log="xy",
)

paper.text("Properties 1 to 6 are checked on this system.")
several = {"n": [3, 4, 5]}
paper.claim(
    "Property 1",
    lambda k: plant.expected_loss(voter).subs(usual) >= plant.expected_loss((k, 4)).subs(usual),
    instances={"k": [plant.best_k(4, at=usual)]},
)
paper.claim("Property 2 (i)", lambda n: plant.best_k(n, measure="danger", at=usual) == 1, instances=several)
mirrored = sr.VotingSystem(shares, monitor, danger=sp.Matrix(dangers).T)
paper.claim(
    "Property 2 (ii)", lambda n: mirrored.best_k(n, measure="danger", at=usual) == n, instances=several
)
paper.claim(
    "Property 3",
    lambda k, n: bool(0 < thresholds((k, n)).p1 < thresholds((k, n)).rho < thresholds((k, n)).p2 < 1),
    instances=[case for case in orders if 1 < case["k"] < case["n"]],
)


def kept(guarantee, after, before):
    """Whether the sufficient condition is met, and what it promises is so."""
    return bool(guarantee.subs(usual)) and bool(after.subs(usual) < before.subs(usual))


paper.claim(
    "Property 4",
    lambda x, y: kept(
        plant.output_guarantee((2, 3), x, y),
        plant.output_distribution((2, 3))[x][y],
        plant.output_distribution()[x][y],
    ),
    instances=[{"x": x, "y": y} for x, y in product(values, values) if x != y],
)
paper.claim(
    "Property 5",
    lambda n: kept(plant.loss_guarantee((2, n)), plant.expected_loss((2, n)), plant.expected_loss()),
    instances={"n": [3, 4]},
)
paper.claim(
    "Property 6",
    lambda n: kept(
        plant.danger_guarantee((2, n)), plant.dangerous_error_rate((2, n)), plant.dangerous_error_rate()
    ),
    instances=several,
)

paper.text(
    "The proof of property 6 takes the outputs up to $T(r)$ and from $S(r)$ on as dangerous. It is followed "
    "with every error dangerous. Brackets that the scan lost are restored, and $k - 1$ is read as $k^*$."
)
wary = sr.VotingSystem(shares, monitor, danger=sp.ones(3) - sp.eye(3))
paper.define(r"\alpha_x", lambda x: shares[x])
paper.define("P_{U(x,y)}", lambda x, y: sp.Add(*monitor[x][y:]).subs(usual))
paper.define("S(r)", lambda r: r + 1)
paper.define("T(r)", lambda r: r - 1)
paper.define("k^*", wary.best_k(4, measure="danger", at=usual))
paper.define("PD_1", wary.dangerous_error_rate().subs(usual))
paper.define("PD_{k,n}", lambda k, n: wary.dangerous_error_rate((k, n)).subs(usual))
steps = [
    r"PD_1 = \sum_{X \in \Gamma_1} \alpha_X (1 - P_{U(X, T(f(X))+1)} + P_{U(X, S(f(X)))})",
    r"""PD_{k,n} = \sum_{X \in \Gamma_1} \alpha_X
    (1 - h_{k,n} (P_{U(X, T(f(X))+1)}) + h_{k,n} (P_{U(X, S(f(X)))}))""",
    r"h_{k,n} (P_{U(x, S(f(x)))}) < P_{U(x, S(f(x)))}",
    r"h_{k,n} (P_{U(x, T(f(x))+1)}) > P_{U(x, T(f(x))+1)}",
    r"PD_{k,n} < PD_1",
    r"PD_{k^*,n} \leq PD_{k,n}",
    r"PD_{k^*,n} < PD_1",
]
for number, step in enumerate(steps, start=1):
    paper.claim(f"Proof of property 6, step {number}", step, instances={"k": [2, 3], "n": [4], "x": [1]})

paper.section("An imperfect voter")
paper.text(
    r"With probability $\phi$ a 2-out-of-3 voter sticks, at each of its three outputs alike. Formula (19) "
    "sums over all outputs of the copies. Formula (20) leaves out the errors that a fault mends. The "
    "paper writes $PD_n^V$ both for the whole rate and for the part $PD^V$ that the voter causes."
)
phi = sp.Symbol("phi", positive=True)
faults = [[(1 - phi) * int(y == z) + phi / 3 for y in values] for z in values]
paper.define("p_{x,y}", lambda x, y: monitor[x][y])
paper.define("V(a,b,c,y)", lambda a, b, c, y: faults[sorted([a, b, c])[1]][y])
exactly = paper.formula("PD_3^V", plant.dangerous_error_rate((2, 3), faults=faults))
paper.claim(
    "(19)",
    exactly,
    r"""\sum_{x \in \Gamma_1} \sum_{y_1 \in \Gamma_s} \sum_{y_2 \in \Gamma_s} \sum_{y_3 \in \Gamma_s}
    \sum_{y \in \Gamma_s} \alpha_x \times \delta_{f(x),y} p_{x,y_1} p_{x,y_2} p_{x,y_3}
    V(y_1, y_2, y_3, y)""",
    instances={"n": [3]},
    note="Written out for three copies, with V for the distribution of the voter's output.",
)
perfect = plant.dangerous_error_rate((2, 3))
roughly = plant.dangerous_error_rate((2, 3), faults=faults, approximate=True)
paper.define("PD_n", lambda n: perfect)


def part(ideal, actual):
    """The probability that a perfect voter's output, and the real one, are dangerous (1) or not (0)."""
    chances = plant.output_distribution((2, 3))
    cases = [
        (x, z, y)
        for x, z, y in product(values, repeat=3)
        if (dangers[x][z], dangers[x][y]) == (ideal, actual)
    ]
    return sum(shares[x] * chances[x][z] * faults[z][y] for x, z, y in cases)


paper.text(
    "The paper's $PD_n^1$ and $PD_n^2$, the errors that a fault leaves and mends, are $D_1$ and $D_2$."
)
paper.define("D_1", part(1, 1))
paper.define("D_2", part(1, 0))
paper.define("PD^V", part(0, 1))
paper.claim("Parts of the rate", r"PD_n = D_1 + D_2", instances={"n": [3]})
paper.claim("(20) last form", roughly, r"PD_n + PD^V", instances={"n": [3]})
paper.claim(
    "(20)",
    exactly,
    r"D_1 + PD^V = PD_n - D_2 + PD^V",
    instances={"n": [3]},
)
paper.claim(
    "(20) approximation",
    lambda n: bool(0 <= (roughly / exactly - 1).evaluate({**usual, phi: 1e-4}) < 1e-4),
    instances={"n": [3]},
    note="The approximation is an upper bound, and its relative error is below the chance of a fault.",
)
paper.remark("Formula (4) only names the voter, and (21) is a design goal, so neither is checked.")

paper.section("The least danger under a limit on errors")
paper.text(
    "A parallel voter is the safest here, but it gives many false alarms. Under a limit $E$ on the error "
    "rate, the best use of five monitors is a random choice between two voters, $k_1$ and $k_2$."
)
limits = {f"{limit:g}": limit for limit in (0.002, 0.01, 0.02, 0.1, 0.2)}
mixtures = {
    heading: plant.best_mixture(5, max_error_rate=limit, at=usual) for heading, limit in limits.items()
}
figures = {
    "$k_1$": lambda mixture: max(mixture.weights),
    "$k_2$": lambda mixture: min(mixture.weights),
    "$a^*_{k_1}$": lambda mixture: mixture.weights[max(mixture.weights)],
    "$PD$": lambda mixture: mixture.dangerous_error_rate,
}
paper.table(
    "Table B",
    lambda row, column: figures[column](mixtures[row]),
    rows=list(limits),
    columns=list(figures),
    digits=4,
    corner="$E$",
    caption="The best mixtures of voters on five monitors.",
)
E = sp.Rational(1, 100)
best = mixtures["0.01"]
paper.define("E", E)
paper.define("k_1", max(best.weights))
paper.define("k_2", min(best.weights))
paper.define("E_{k,n}", lambda k, n: plant.error_rate((k, n)).subs(usual))
paper.define("PD_{k,n}", lambda k, n: plant.dangerous_error_rate((k, n)).subs(usual))
paper.define("a^*_k", lambda k: best.weights[k])
within = [least for least in range(1, 6) if plant.error_rate((least, 5)).subs(usual) <= E]
paper.define(r"\Omega_1", within)
paper.define(r"\Omega_2", [least for least in range(1, 6) if least not in within])
five = {"n": [5]}
paper.claim(
    "(25)",
    r"""\frac{PD_{k_1,n} - PD_{k_2,n}}{E_{k_2,n} - E_{k_1,n}}
    = \max_{k \in \Omega_2} \left( \frac{PD_{k_1,n} - PD_{k,n}}{E_{k,n} - E_{k_1,n}} \right)
    = \min_{k \in \Omega_1} \left( \frac{PD_{k,n} - PD_{k_2,n}}{E_{k_2,n} - E_{k,n}} \right)""",
    instances=five,
)
paper.claim(
    "(26)",
    r"""a_{k_1}^* = \frac{E_{k_2, n} - E}{E_{k_2, n} - E_{k_1, n}} \quad
    a_{k_2}^* = \frac{E - E_{k_1, n}}{E_{k_2, n} - E_{k_1, n}}""",
    instances=five,
)
errors, danger = (lambda k, rate=rate: rate((k, 5)).subs(usual) for rate in list(measures.values())[1:])
first = max(best.weights)
paper.define("b_k", lambda k: (danger(first) - danger(k)) / (errors(k) - errors(first)))
paper.claim(
    "(27)",
    r"""\begin{aligned} & a_{k_1}^* P D_{k_1, n} + a_{k_2}^* P D_{k_2, n} \\
    &= (1 - a_{k_2}^*) P D_{k_1, n} + a_{k_2}^* P D_{k_2, n} \\
    &= P D_{k_1, n} - a_{k_2}^* (P D_{k_1, n} - P D_{k_2, n}) \\
    &= P D_{k_1, n} - a_{k_2}^* b_{k_2} (E_{k_2, n} - E_{k_1, n}) \\
    &= P D_{k_1, n} - b_{k_2} (E - E_{k_1, n}) \end{aligned}""",
    instances=five,
)
other = {2: sp.Rational(1, 10), 3: sp.Rational(8, 10), 4: sp.Rational(1, 10)}
paper.text("The chain (28) shows that no other mixture within the limit does better. One is tried.")
paper.define("a_k", lambda k: other.get(k, 0))
paper.define(
    "c_k", lambda k: (danger(k) - danger(min(best.weights))) / (errors(min(best.weights)) - errors(k))
)
paper.define(r"\Omega", [1, 2, 3, 4, 5])
paper.claim(
    "(28)",
    r"""\begin{aligned} & \sum_{k \in \Omega} a_k P D_{k, n} \\
    &= \sum_{k \in \Omega_1} a_k P D_{k, n} + \sum_{k \in \Omega_2} a_k P D_{k, n} \\
    &= \sum_{k \in \Omega_1} a_k \{P D_{k_2, n} + c_k (E_{k_2, n} - E_{k, n})\} \\
    &+ \sum_{k \in \Omega_2} a_k \{P D_{k_1, n} - b_k (E_{k, n} - E_{k_1, n})\} \\
    &\geq \sum_{k \in \Omega_1} a_k \{P D_{k_2, n} + b_{k_2} (E_{k_2, n} - E_{k, n})\} \\
    &+ \sum_{k \in \Omega_2} a_k \{P D_{k_1, n} - b_{k_2} (E_{k, n} - E_{k_1, n})\} \\
    &= \left( \sum_{k \in \Omega_1} a_k \right) (P D_{k_2, n} + b_{k_2} E_{k_2, n}) \\
    &+ \left( \sum_{k \in \Omega_2} a_k \right) (P D_{k_1, n} + b_{k_2} E_{k_1, n}) \\
    &- b_{k_2} \sum_{k \in \Omega} a_k E_{k, n} \\
    &\geq P D_{k_1, n} + b_{k_2} E_{k_1, n} - b_{k_2} E \\
    &= a_{k_1}^* P D_{k_1, n} + a_{k_2}^* P D_{k_2, n} \end{aligned}""",
    instances=five,
)
