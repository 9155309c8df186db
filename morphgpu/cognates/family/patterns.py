"""Correspondence patterns: the columns of the aligned sets that show the same sound in each language (List 2019)."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from morphgpu.io.schemas.cognates import Cognate
from morphgpu.io.schemas.pairs import show_segments

_EXAMPLES = 5
_UNKNOWN = -1  # the sound of a language that has no word in the set


class Pattern(NamedTuple):
    """A correspondence pattern: what each language has in some columns of the alignments.

    Attributes
    ----------
    sounds
        By language, with "" for a gap. A language that is in none of its sets is left out.
    support
        The number of those columns.
    examples
        Some of them, as (concept, set).
    """

    sounds: dict[str, str]
    support: int
    examples: list[tuple[str, int]]


def _columns(words: Sequence[Cognate], languages: list[str]) -> tuple[list[str], np.ndarray, list[tuple[str, int]]]:
    """The sounds, their numbers as (columns, languages), and each column's concept and set."""
    by_set: dict[tuple[str, int], dict[str, list[str]]] = defaultdict(dict)
    for word in words:
        by_set[word.concept, word.set].setdefault(word.language, word.alignment)
    shared = {key: rows for key, rows in by_set.items() if len(rows) > 1}
    places = {language: place for place, language in enumerate(languages)}
    sounds = {"": 0}
    blocks = [np.zeros((0, len(languages)), np.int32)]
    column_sets = []
    for key, rows in shared.items():
        numbered = np.array([[sounds.setdefault(sound, len(sounds)) for sound in row] for row in rows.values()]).T
        numbered = numbered[numbered.any(axis=1)]  # a column that only a synonym fills is empty
        block = np.full((len(numbered), len(languages)), _UNKNOWN, np.int32)
        block[:, list(map(places.__getitem__, rows))] = numbered
        blocks.append(block)
        column_sets += [key] * len(numbered)
    return list(sounds), np.concatenate(blocks), column_sets


def _gather(columns: np.ndarray) -> tuple[np.ndarray, list[list[int]]]:
    """Fullest first, a column joins the pattern that it agrees with in most languages, and contradicts in none."""
    patterns = np.full(columns.T.shape, _UNKNOWN, np.int32)  # (languages, room for patterns)
    members: list[list[int]] = []
    for number in np.argsort((columns == _UNKNOWN).sum(axis=1), kind="stable").tolist():
        languages = np.flatnonzero(columns[number] != _UNKNOWN)
        sounds = columns[number, languages, None]
        known = patterns[languages, : len(members) + 1]  # the last is still empty
        agrees = known == sounds
        fits = (agrees | (known == _UNKNOWN)).all(axis=0) & (agrees & (sounds > 0)).any(axis=0)
        priority = agrees.sum(axis=0) * fits
        chosen = int(priority.argmax())
        if priority[chosen] < 2:  # one language alone corresponds to nothing
            chosen = len(members)
            members.append([])
        patterns[languages, chosen] = sounds[:, 0]
        members[chosen].append(number)
    return patterns.T[: len(members)], members


def find_patterns(words: Sequence[Cognate], languages: list[str]) -> list[Pattern]:
    """Those that recur, best supported first."""
    sounds, columns, column_sets = _columns(words, languages)
    found = []
    for numbers, members in zip(*_gather(columns), strict=True):
        if len(members) > 1:
            reflexes = {languages[place]: sounds[numbers[place]] for place in np.flatnonzero(numbers != _UNKNOWN)}
            examples = list(dict.fromkeys(map(column_sets.__getitem__, members)))
            found.append(Pattern(reflexes, len(members), examples[:_EXAMPLES]))
    return sorted(found, key=lambda pattern: -pattern.support)


def pattern_rows(patterns: list[Pattern], languages: list[str]) -> list[tuple]:
    """As a table shows them: the count, a cell for each language, and the examples."""
    rows = []
    for sounds, support, examples in patterns:
        cells = (show_segments([sounds[language]]) if language in sounds else "" for language in languages)
        rows.append((support, *cells, ", ".join(f"{concept} ({number})" for concept, number in examples)))
    return rows
