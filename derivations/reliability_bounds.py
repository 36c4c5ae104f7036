"""Chida: approximating the reliability function of a network from its bounds."""

import networkx as nx
import sympy as sp

import symrel as sr

paper = sr.Derivation(
    "Approximating a reliability function from its bounds",
    source="Chida, supervised by Osaki (in Japanese); read from a scan without its figures",
)
p = sp.Symbol("p", positive=True)
unit = {p: (0, 1)}

paper.section("The system and its reliability")
paper.text(
    "Seven links fail independently, and each works with probability $p$. The system works when a route of "
    "working links joins $s$ to $t$. The network is redrawn from the path sets that the paper prints."
)
graph = nx.Graph()
for link, (u, v) in enumerate(["sa", "sb", "ab", "bc", "ac", "at", "ct"], start=1):
    graph.add_edge(u, v, link=link)
network = sr.Structure.from_network(graph, ["s", "t"], edge_name="link")
paper.model(network, label="Figure 1", caption="The network, with its links numbered.")

printed_paths = [{1, 6}, {1, 5, 7}, {1, 3, 4, 7}, {2, 3, 6}, {2, 4, 7}, {2, 3, 5, 7}, {2, 4, 5, 6}]
paper.text("It has seven minimal path sets and six minimal cut sets.")
paper.claim("Path sets", network.minimal_paths(), printed_paths)
paper.claim("Number of path sets", network.minimal_paths().count(), 7)
paper.claim("Number of cut sets", network.minimal_cuts().count(), 6)

paper.text("The system works when all the links of some path do, which gives its structure function.")
x = {link: sp.Symbol(f"x_{link}") for link in network.components}
phi = 1 - sp.prod(1 - sp.prod(x[link] for link in path) for path in network.minimal_paths())
paper.formula(r"\phi", phi, label="(3)")
paper.claim(
    "(3)",
    phi,
    r"""\begin{aligned} \phi(x) = & 1 - (1 - x_1x_6)(1 - x_1x_5x_7)(1 - x_1x_3x_4x_7) \\
    & \times (1 - x_2x_3x_6)(1 - x_2x_4x_7) \\ & \times (1 - x_2x_3x_5x_7)(1 - x_2x_4x_5x_6) \end{aligned}""",
)

paper.text(
    "Putting $x_i^2 = x_i$, and then $p$ for each $x_i$, gives the reliability. The same polynomial comes "
    "from the network itself and from the printed path sets."
)
r = paper.formula("r(p)", network.reliability(p), label="(4)", emit="reliability", args=[p])
printed_r = r"r(p) = p^2 + 3p^3 + p^4 - 12p^5 + 11p^6 - 3p^7"
paper.claim("(4)", printed_r, note="From the network.")
paper.claim("(4) from the path sets", sr.Structure.from_paths(printed_paths).reliability(p), printed_r)
paper.claim("(4) from (3)", sr.Structure.from_expression(phi).reliability(p), printed_r)

paper.section("Bounds from all the minimal sets")
paper.text(
    "The bounds of Esary and Proschan, the paper's formula (1), treat the minimal cut sets as independent "
    "for the lower bound $R_L$, and the minimal path sets for the upper bound $R_U$."
)
full = network.esary_proschan_bounds(p)
paths = sorted(network.minimal_paths(), key=lambda links: (len(links), sorted(links)))
cuts = list(network.minimal_cuts())
for name, value in {"s": len(paths), "k": len(cuts), "s_1": 3, "k_1": 2}.items():
    paper.define(name, value)
paper.define("P_j", lambda j: paths[j - 1])
paper.define("C_j", lambda j: cuts[j - 1])
paper.define("p_i", lambda i: p)
paper.claim(
    "(1)",
    r"""\prod_{j=1}^k [1 - \prod_{i \in C_j} (1 - p_i)] \leq r(\mathbf{p})
    \leq 1 - \prod_{j=1}^s [1 - \prod_{i \in P_j} p_i]""",
    domain=unit,
    note="For this network, with one $p$.",
)
paper.formula("R_L", full.lower, label="(5a)", emit="esary_proschan_lower", args=[p])
paper.formula("R_U", full.upper, label="(5b)", emit="esary_proschan_upper", args=[p])
paper.claim("(5) lower", full.lower, r"[1 - (1 - p)^2]^2 [1 - (1 - p)^3]^2 [1 - (1 - p)^4]^2")
paper.claim("(5) upper", full.upper, r"1 - [1 - p^2][1 - p^3]^3 [1 - p^4]^3")
paper.claim(
    "(5)",
    r"""\begin{aligned} [1 - (1 - p)^2]^2 [1 - (1 - p)^3]^2 [1 - (1 - p)^4]^2 & \leq r(p) \\
    & \leq 1 - [1 - p^2][1 - p^3]^3 [1 - p^4]^3 \end{aligned}""",
    domain=unit,
)


def plot(label, caption, bounds, names, more=None):
    curves = {"$r(p)$": r, f"${names[0]}$": bounds.lower, f"${names[1]}$": bounds.upper, **(more or {})}
    paper.plot(curves, p, 0, 1, label=label, caption=caption, x_label="$p$", y_label="Reliability")


plot("Figure 2", "The reliability between the bounds (5).", full, ["R_L", "R_U"])

paper.section("Bounds from the most probable sets")
paper.text(
    "A large system has too many minimal sets to list, so the paper's formula (2) multiplies over the most "
    "probable ones alone, again as if they were independent. With three paths and two cuts its lower side is"
)
product = network.partial_bounds(p, paths=3, cuts=2, product_form=True)
paper.formula("P_L", product.lower, label="(2a)")
paper.text(
    "The three paths overlap, and this is no lower bound. What the paper prints in (6) is something else: "
    "the exact probability that one of the three works. That is a true bound. The two cuts are disjoint, so "
    "for the upper bound both methods agree."
)
partial = network.partial_bounds(p, paths=3, cuts=2)
paper.formula("B_L", partial.lower, label="(6a)", emit="partial_lower", args=[p])
paper.formula("B_U", partial.upper, label="(6b)", emit="partial_upper", args=[p])
paper.claim(
    "(2)",
    r"""1 - \prod_{j=1}^{s_1} [1 - \prod_{i \in P_j} p_i] \leq r(\mathbf{p})
    \leq \prod_{j=1}^{k_1} [1 - \prod_{i \in C_j} (1 - p_i)]""",
    correction=r"B_L \leq r(p) \leq B_U",
    domain=unit,
    note="The product over some of the paths is no lower bound.",
)
paper.claim(
    "(6) by formula (2)",
    product.lower,
    r"-2p^4 + 2p^3 + p^2",
    correction=r"p^2 + 2p^3 - 2p^5 - p^6 + p^8",
    note="The paper says that (2) gives the lower bound in (6). It does not.",
)
paper.claim("(6) lower", partial.lower, r"-2p^4 + 2p^3 + p^2", note="As the exact union of three paths.")
paper.claim("(6) upper", product.upper, r"p^4 - 4p^3 + 4p^2")
paper.claim("(6)", r"-2p^4 + 2p^3 + p^2 \leq r(p) \leq p^4 - 4p^3 + 4p^2", domain=unit)
plot("Figure 3", "The reliability between the bounds (6).", partial, ["B_L", "B_U"])

paper.section("Approximations")
paper.text(
    "Near $p = 0$ the reliability is close to the upper bound of (5) and to the lower bound of (6), and near "
    "$p = 1$ it is the other way round. Each approximation weights its two bounds to match."
)
first = paper.formula("r_1(p)", full.approximation(), label="(7)", emit="approximation_7", args=[p])
paper.define("r(p)", first)
paper.claim("(7)", r"r(p) = pR_L + (1-p)R_U", note="The paper writes $r(p)$ for the approximation too.")
paper.define("R_L", partial.lower)
paper.define("R_U", partial.upper)
second = paper.formula("r_2(p)", partial.approximation(), label="(8)", emit="approximation_8", args=[p])
paper.define("r(p)", second)
paper.claim("(8)", r"r(p) = pR_U + (1-p)R_L", note="Here $R_L$ and $R_U$ are the bounds of (6).")
plot("Figure 4", "The approximation (7) and the bounds (5).", full, ["R_L", "R_U"], {"$r_1(p)$": first})
plot("Figure 5", "The approximation (8) and the bounds (6).", partial, ["B_L", "B_U"], {"$r_2(p)$": second})

paper.text(
    "The errors are polynomials, so their largest and mean sizes follow exactly from their real roots. The "
    "paper concludes that (8) is the closer, though it uses fewer sets. That stands, but the largest error "
    "of (8) is smaller than the paper says."
)
errors = {"(7)": network.approximation_error(first, p), "(8)": network.approximation_error(second, p)}
columns = {"Largest error": "largest", "At $p$": "place", "Mean error": "mean"}
paper.table(
    "Errors",
    lambda row, column: getattr(errors[row], columns[column]),
    rows=list(errors),
    columns=list(columns),
    corner="Approximation",
    caption="The absolute errors of the two approximations.",
)
paper.claim("(7) largest error", errors["(7)"].largest, "0.038")
paper.claim("(7) place of the largest error", errors["(7)"].place, "0.624")
paper.claim("(7) mean error", errors["(7)"].mean, "0.013")
paper.claim("(8) largest error", errors["(8)"].largest, "0.013", correction="0.0113")
paper.claim("(8) place of the largest error", errors["(8)"].place, "0.372", correction="0.369")
paper.claim("(8) mean error", errors["(8)"].mean, "0.0041")
paper.claim("Conclusion", errors["(8)"].mean < errors["(7)"].mean, note="On average (8) is closer than (7).")
