"""Rough judgements on a sample of words: whether two are forms of one word, and what their forms go by."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice, pairwise

_SAMPLE = 1000


def _bare(word: str) -> list[str]:
    return [letter for letter in unicodedata.normalize("NFD", word.casefold()) if not unicodedata.combining(letter)]


@lru_cache(2**12)
def _letter_pairs(word: str) -> frozenset[tuple[str, str]]:
    return frozenset(pairwise(["", *_bare(word)]))


def begin_alike(left: str, right: str) -> bool:
    """Whether they have the same first letter, and half their letters in common."""
    one, other = _bare(left), _bare(right)
    return one[:1] == other[:1] and 2 * len({*one} & {*other}) >= len({*one, *other})


def are_alike(left: str, right: str) -> bool:
    """Whether they share enough pairs of letters to be forms of one word."""
    one, other = _letter_pairs(left), _letter_pairs(right)
    return len(one & other) >= 0.4 * min(len(one), len(other)) > 0


def _change(lemma: str, form: str) -> tuple[str, str]:
    """Roughly what was done to a lemma: its new first and last letters."""
    return form[0] * (form[0] != lemma[0]), form[-1] * (form[-2:] != lemma[-2:])


def _agreeing_pairs(counts: Counter) -> int:
    return sum(count * (count - 1) for count in counts.values())


def explains_forms(values: Sequence[str], lemmas: Sequence[str], forms: Sequence[str]) -> bool:
    """Whether two rows with one value are much likelier to change alike than two with different values are."""
    rows = list(islice(filter(all, zip(values, lemmas, forms, strict=True)), _SAMPLE))
    labels = [value for value, _, _ in rows]
    changes = [_change(lemma, form) for _, lemma, form in rows]
    same = _agreeing_pairs(Counter(labels))
    different = len(rows) * (len(rows) - 1) - same
    if not same or not different:
        return False
    same_and_alike = _agreeing_pairs(Counter(zip(labels, changes, strict=True)))
    different_but_alike = _agreeing_pairs(Counter(changes)) - same_and_alike
    return same_and_alike / same > 1.5 * different_but_alike / different
