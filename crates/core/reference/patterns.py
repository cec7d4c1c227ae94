"""Writes patterns.json: each pattern's maximal occurrences, found by trying every substring."""

import json
import random
import re
from itertools import combinations, pairwise
from pathlib import Path

# The expression, and how many values an occurrence covers beyond its number of moves.
PATTERNS = [
    ("<(=|<)*(>|=)*>", -1),
    (">(=|>)*(<|=)*<", -1),
    ("<", 1),
    ("<(<|=)*<|<", 1),
    ("<=+<", -1),
    ("(<|<(=|<)*<)(>|>(=|>)*>)", -1),
    ("<=*>", -1),
    ("<=+>", -1),
    ("<+", 1),
    (">+", 1),
    ("<(<|=)*>|>(>|=)*<", -1),
    ("=", 1),
    ("=+", 1),
    ("(<>)+(<|<>)|(><)+(>|><)", -1),
]


def widths(signature: str, expression: str, extra: int) -> list[int]:
    spans = combinations(range(len(signature) + 1), 2)
    found = [(a, b) for a, b in spans if re.fullmatch(expression, signature[a:b])]
    return [b - a + extra for a, b in found if sum(c <= a and b <= d for c, d in found) == 1]


rng = random.Random(4)
cases = []
for levels in [2, 3, 3, 4, 4, 9]:
    series = [rng.randrange(levels) for _ in range(100)]
    signature = "".join("<" if a < b else ">" if a > b else "=" for a, b in pairwise(series))
    each = [widths(signature, *pattern) for pattern in PATTERNS]
    counts, totals = [len(w) for w in each], [sum(w) for w in each]
    cases.append({"series": series, "counts": counts, "total_widths": totals})
Path(__file__).with_suffix(".json").write_text(json.dumps(cases) + "\n")
