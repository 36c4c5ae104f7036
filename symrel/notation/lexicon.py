"""What each command, sign and word is to the grammar: its type of token, and its text."""

from symrel.notation.names import LETTERS


def _table(kind: str, **meanings: str) -> dict[str, tuple[str, str]]:
    return {spelled: (kind, text) for text, spellings in meanings.items() for spelled in spellings.split()}


def _signs(kind: str, meanings: dict[str, str]) -> dict[str, tuple[str, str]]:
    return _table(kind, **meanings)


SIGNS = {
    **_signs("SIGN", {"+": "+", "-": "- − – ‐ —"}),
    **_signs("TIMES", {"·": r"· ⋅ × • ∙ \cdot \times \cdotp", "/": r"/ ÷ ∕ ⁄ \div \slash"}),
    **_signs("STAR", {"*": "*", "∗": r"∗ \ast \star ⋆ ⊛ \circledast"}),
    **_signs(
        "RELATION",
        {
            "=": "= ==",
            "≡": r"≡ \equiv := ≔ \coloneqq \triangleq ≜",
            "≈": r"≈ \approx \simeq ≃ \cong ≅ ≒ \fallingdotseq \doteq \sim ∼ ~=",
            "<": r"< \lt",
            ">": r"> \gt",
            "≤": r"≤ <= ≦ ⩽ \le \leq \leqq \leqslant",
            "≥": r"≥ >= ≧ ⩾ \ge \geq \geqq \geqslant",
            "≠": r"≠ \ne \neq \not=",
            "≪": r"≪ \ll <<",
            "≫": r"≫ \gg >>",
            "∈": r"∈ \in",
            "→": r"→ -> \to \rightarrow \longrightarrow \downarrow \uparrow",
        },
    ),
    **_signs("OPEN", {"(": "(", "[": r"[ \lbrack", "{": r"\{ \lbrace", "⌈": r"⌈ \lceil", "⌊": r"⌊ \lfloor"}),
    **_signs("CLOSE", {"(": ")", "[": r"] \rbrack", "{": r"\} \rbrace", "⌈": r"⌉ \rceil", "⌊": r"⌋ \rfloor"}),
    **_signs("OPEN", {"|": r"\lvert"}),
    **_signs("CLOSE", {"|": r"\rvert"}),
    **_signs("BAR", {"|": r"| \vert \mid"}),
    **_signs("LBRACE", {"": "{"}),
    **_signs("RBRACE", {"": "}"}),
    **_signs("CARET", {"^": "^ **"}),
    **_signs("UNDER", {"_": "_"}),
    **_signs("MARK", {"!": "!", "!!": "!!", "'": r"' ′ ’", "''": "″"}),
    **_signs("COMMA", {",": ", 、", ";": r"; : \colon"}),
    **_signs("STOP", {".": ". 。"}),
    **_signs("NAME", {"'": r"\prime", "partial": r"∂ \partial"}),
    **_table("CONSTANT", oo=r"∞ \infty", dots=r"… ⋯ ... \dots \ldots \cdots \dotsb \dotsc", e="ⅇ", i="ⅈ"),
    **_table(
        "FRACTION",
        quotient=r"\frac \dfrac \tfrac \cfrac \nicefrac \sfrac",
        binomial=r"\binom \dbinom \tbinom",
    ),
    **_table("OVER", quotient=r"\over", binomial=r"\choose"),
    **_table("SQRT", sqrt=r"√ \sqrt"),
    **_table("ACCENT", bar=r"\bar \overline", tilde=r"\tilde \widetilde", hat=r"\hat \widehat", dot=r"\dot"),
    **_table("LARGE", Sum=r"∑ \sum", Product=r"∏ \prod", integral=r"∫ \int", limit=r"\lim"),
    **_signs("LOGIC", {"and": r"∧ \wedge \land", "or": r"∨ \vee \lor"}),
    **_signs("NOT", {"not": r"¬ \neg \lnot"}),
    **_signs("KEYWORD", {"for": r"∀ \forall"}),
    **{f"\\{spelled}": ("NAME", word) for spelled, word in LETTERS.items()},
    **{f"\\var{word}": ("NAME", word) for word in LETTERS.values() if word[0].isupper() or word == "pi"},
}

KEYWORDS = {
    **dict.fromkeys(("where", "with", "here", "ここで", "ただし", "但し"), ("KEYWORD", "where")),
    **dict.fromkeys(("for", "for all", "for any", "for every", "if", "when", "whenever"), ("KEYWORD", "for")),
    **dict.fromkeys(("solve", "solves", "are the roots of", "are roots of"), ("RELATION", "⊢")),
    **dict.fromkeys(("otherwise", "else", "elsewhere", "o.w."), ("CONSTANT", "true")),
    "True": ("CONSTANT", "true"),
    "and": ("LOGIC", "and"),
    "or": ("LOGIC", "or"),
}

# What \mathrm makes of a letter or a word.
UPRIGHT = {
    **_table("CONSTANT", e="e", i="i", pi=r"\pi", euler="EulerGamma", true="True", false="False", nan="NaN"),
    **_table("LARGE", RealRoot="root", ArgMinimum="argmin"),
    "d": ("NAME", "partial"),
}

VULGAR = {"½": "12", "⅓": "13", "⅔": "23", "¼": "14", "¾": "34", "⅕": "15", "⅙": "16", "⅛": "18"}

# Commands that change only the look, with how wide a gap each leaves.
BLANKS = {
    **dict.fromkeys(
        [
            r"\displaystyle",
            r"\textstyle",
            r"\scriptstyle",
            r"\limits",
            r"\nolimits",
            r"\nonumber",
            r"\notag",
            r"\!",
            r"\allowbreak",
            r"\(",
            r"\)",
            r"\[",
            r"\]",
            r"$",
            r"\rm",
            r"\it",
            r"\bf",
            r"\cal",
            r"\mathbf",
            r"\boldsymbol",
            r"\bm",
            r"\mathcal",
            r"\mathbb",
            r"\mathscr",
            r"\mathsf",
            r"\mathop",
            r"\mathstrut",
            r"\boxed",
            r"\smash",
            r"\protect",
            r"\middle",
        ],
        0,
    ),
    **{f"\\{size}{side}": 0 for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")},
    **dict.fromkeys(("\\,", "\\;", "\\:", "\\>", "\\ ", "\\\n", "~", r"\enspace", r"\thinspace"), 1),
    **dict.fromkeys((r"\quad", r"\qquad", r"\hfill"), 2),
}
SKIPPED = (
    r"\label",
    r"\phantom",
    r"\hphantom",
    r"\vphantom",
    r"\hspace",
    r"\vspace",
    r"\color",
    r"\textcolor",
)
TEXTS = (r"\text", r"\textrm", r"\textit", r"\textnormal", r"\mbox", r"\hbox", r"\mathit", r"\textbf")
UPRIGHTS = (r"\mathrm", r"\operatorname")
ENVIRONMENTS = [
    "aligned",
    "align",
    "alignat",
    "alignedat",
    "equation",
    "eqnarray",
    "gather",
    "gathered",
    "split",
    "multline",
    "multlined",
    "array",
    "matrix",
    "displaymath",
    "math",
    "flalign",
    "IEEEeqnarray",
    "dmath",
    "subequations",
]
