"""The page of `align`: the aligned pairs, the rules, and a heat map of the commonest correspondences."""

from collections import Counter
from itertools import product

import numpy as np

from morphgpu.cognates.alignment import Alignment
from morphgpu.cognates.correspondences import SoundRule, rule_row

from .page import heat_map, left_out, page, searchable, section

_GRID = 30


def _commonest(segments: Counter[str]) -> list[str]:
    return sorted(segment for segment, _ in segments.most_common(_GRID))


def _correspondences(rules: list[SoundRule]) -> str:
    sources: Counter[str] = Counter()
    targets: Counter[str] = Counter()
    cells: Counter[tuple[str, str]] = Counter()
    for rule in rules:
        source = rule.source or "∅"
        target = rule.target or "∅"
        sources[source] += rule.support
        targets[target] += rule.support
        cells[source, target] += rule.support
    down = _commonest(sources)
    across = _commonest(targets)
    counts = np.array([cells[cell] for cell in product(down, across)], float).reshape(len(down), len(across))
    shades = np.log1p(counts) / np.log1p(counts.max(initial=1))
    hint = "Source segments run down, and target segments across. "
    hint += left_out(len(down), len(sources), "source segments")
    return section(
        "Correspondences",
        heat_map(down, across, counts, shades, ("0", f"{counts.max(initial=1):,.0f} (log scale)")),
        hint,
    )


def _with_gaps(segments: list[str]) -> list[str]:
    return [segment or "-" for segment in segments]


def align_page(found: Alignment) -> str:
    pairs = [
        [_with_gaps(pair.source_segments), _with_gaps(pair.target_segments), f"{pair.score:.2f}"] for pair in found
    ]
    rules = [rule_row(rule) for rule in sorted(found.rules, key=lambda rule: -rule.support)]
    return page(
        "Sound correspondences",
        f"{len(found):,} pairs, aligned by method {found.method}.",
        section("Aligned pairs", searchable(["Source", "Target", "Score"], pairs)),
        section("Rules", searchable(["Rule", "Count", "Examples"], rules)) + _correspondences(found.rules),
    )
