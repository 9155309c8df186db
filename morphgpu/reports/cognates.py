"""The page of `cognates`: each concept's aligned sets, the patterns, the shared cognates, and a tree."""

from collections import defaultdict
from html import escape

import numpy as np

from morphgpu.cognates.family.distances import Branch, family_tree
from morphgpu.cognates.family.patterns import Pattern
from morphgpu.cognates.family.result import CognateSets, aligned_units, shared_among
from morphgpu.cognates.sounds import class_of

from .page import MAX_ROWS, cards, heat_map, left_out, page, searchable, section

_LINE = 18  # pixels for each language of the tree
_BRANCHES = 300  # pixels across
_SHOWN_LANGUAGES = 300


def _concepts(found: CognateSets) -> str:
    """A card for each concept, with a table for each set, largest first."""
    words = aligned_units(found)
    by_concept: dict[str, dict[int, list[list[str]]]] = defaultdict(lambda: defaultdict(list))
    for word in words[:MAX_ROWS]:
        by_concept[word.concept][word.set].append([word.language, *word.alignment])
    shown = []
    for concept, sets in by_concept.items():
        tables = sorted(((f"set {number}", rows) for number, rows in sets.items()), key=lambda table: -len(table[1]))
        shown.append((concept, tables))
    colours = {sound: class_of(sound) for word in words for sound in word.alignment if sound}
    hint = "Sounds of one class have one colour. " + left_out(MAX_ROWS, len(words), "words")
    return section("Sets", cards(shown, colours), hint)


def _pattern_row(pattern: Pattern) -> tuple[int, str, str]:
    languages = defaultdict(list)
    for language, sound in pattern.sounds.items():
        languages[sound or "-"].append(language)
    sounds = "; ".join(f"{sound} in {', '.join(names)}" for sound, names in languages.items())
    return pattern.support, sounds, ", ".join(concept for concept, _ in pattern.examples)


def _drawn_tree(tree: Branch) -> str:
    rows = {language: _LINE * (place + 1) for place, language in enumerate(tree.languages())}
    lines: list[str] = []

    def draw(branch: Branch) -> tuple[float, float]:
        """Its joint's place."""
        x = 5 + _BRANCHES * (1 - branch.height / (tree.height or 1))
        if not branch.children:
            return 5 + _BRANCHES, rows[branch.language]
        (top_x, top), (bottom_x, bottom) = map(draw, branch.children)
        lines.append(f"M{top_x:.0f} {top:.0f}H{x:.0f}V{bottom:.0f}H{bottom_x:.0f}")
        return x, (top + bottom) / 2

    draw(tree)
    names = "".join(f'<text x="{_BRANCHES + 12}" y="{y + 4}">{escape(name)}</text>' for name, y in rows.items())
    size = f"0 0 520 {_LINE * (len(rows) + 1)}"
    return f'<svg class="tree" role="img" viewBox="{size}"><path d="{"".join(lines)}"/>{names}</svg>'


def _distances_and_tree(found: CognateSets) -> str:
    languages = found.languages[:_SHOWN_LANGUAGES]
    if not languages:
        return ""
    shared = shared_among(found, languages)
    tree = family_tree(languages, shared)
    names = tree.languages()
    order = list(map(languages.index, names))
    shares = np.nan_to_num(shared[np.ix_(order, order)])
    hint = "The percentage of their common concepts in which two languages have cognates. "
    hint += left_out(len(languages), len(found.languages), "languages")
    caution = "By UPGMA on those shares. It shows likeness, which loans and uneven change can set apart from descent."
    grid = section("Shared cognates", heat_map(names, names, 100 * shares, shares, ("0%", "100%")), hint)
    return grid + section("Tree", _drawn_tree(tree), caution)


def cognates_page(found: CognateSets) -> str:
    patterns = searchable(["Count", "Sounds", "Examples"], list(map(_pattern_row, found.patterns)))
    summary = repr(found).removeprefix("CognateSets, ") + "."
    return page(
        "Cognate sets",
        summary,
        _concepts(found),
        _distances_and_tree(found) + section("Correspondence patterns", patterns),
    )
