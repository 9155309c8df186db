"""Splitting running text into sentences of tokens, with the abbreviations and clitics that the examples have."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import compress
from typing import Any

import numpy as np
import regex

from morphgpu.core.numbering import numbered_as_met
from morphgpu.text.typography import CURLED, STRAIGHT, ZERO_WIDTH_SPACE

from .tokens import Tokens

_LETTERS = r"[\w\xad]"
_WORD = rf"{_LETTERS}++(?:(?:[-‐‑'’·]|(?<=\d)[.,:](?=\d)){_LETTERS}++)*+"
_ADDRESS = r"(?:https?://|www\.)\S*[\w/]|[\w.+-]{1,64}+@[\w-]++(?:\.[\w-]++)++"
_ABBREVIATION = regex.compile(r"\w[\w.]{0,9}\.")
_PROCLITIC = regex.compile(r"\p{L}{1,8}'")
_ENCLITIC = regex.compile(r"\p{L}?'\p{L}{1,8}")
_MIN_CLITIC_COUNT = 3
_MAX_SENTENCE = 10_000  # tokens

_OTHER, _SMALL, _TERMINAL, _CLOSING, _LINE_BREAK = range(5)
_KINDS = regex.compile(r"(\p{Ll})|([\p{Sentence_Terminal}…]+$)|([\p{Pe}\p{Pf}]$)|(\n)")


def _kind(token: str) -> int:
    found = _KINDS.match(token)
    return found.lastindex or _OTHER if found else _OTHER


def _clitics(counts: Mapping[str, int], shape: Any, is_within: Any) -> list[str]:
    """Those that the examples more often write apart than as part of a longer token."""
    with_apostrophe = {form: count for form, count in counts.items() if STRAIGHT in form}
    found = []
    for clitic, count in with_apostrophe.items():
        if count >= _MIN_CLITIC_COUNT and shape.fullmatch(clitic):
            in_all = sum(times for form, times in with_apostrophe.items() if is_within(form, clitic))
            found += [clitic, clitic.replace(STRAIGHT, CURLED)] * (2 * count > in_all)
    return found


class Tokeniser:
    def __init__(self, forms: Iterable[str], counts: Iterable[int]) -> None:
        """From the examples' forms in small letters."""
        totals: Counter[str] = Counter()
        for form, count in zip(forms, counts, strict=True):
            totals[form] += count
        dotted = filter(_ABBREVIATION.fullmatch, totals)
        lists = {
            "abbreviations": [form for form in dotted if totals[form] > totals[form[:-1]]],
            "proclitics": _clitics(totals, _PROCLITIC, str.startswith),
            "enclitics": _clitics(totals, _ENCLITIC, str.endswith),
        }
        learnt = {
            "abbreviations": r"(?=\w{1,10}+\.)(?i:\L<abbreviations>)(?![\w.])",
            "proclitics": r"(?i:\L<proclitics>)(?=\w)",
            "enclitics": r"(?=\w*+['’])(?:(?<=\w)(?i:\L<enclitics>)\b|\w+?(?=(?i:\L<enclitics>)\b))",
        }
        lists = {name: forms for name, forms in lists.items() if forms}
        others = _WORD, r"\n", r"\.{2,}|[!?]{2,}|-{2,}", rf"(?![\s\p{{Cc}}\ufeff{ZERO_WIDTH_SPACE}])\X"
        self._pattern = regex.compile("|".join([_ADDRESS, *map(learnt.__getitem__, lists), *others]), **lists)

    def split(self, text: str) -> Tokens:
        return _sentences(self._pattern.findall(text))

    def stream(self, pieces: Iterable[str]) -> Iterator[Tokens]:
        """The same sentences as in the whole text, each as soon as it has ended. A piece ends at white space."""
        waiting: list[str] = []
        for piece in pieces:
            waiting += self._pattern.findall(piece)
            ended = int(np.flatnonzero(_starts_sentence(waiting))[-1])
            ended = len(waiting) if len(waiting) - ended > _MAX_SENTENCE else ended
            yield _sentences(waiting[:ended])
            del waiting[:ended]
        yield _sentences(waiting)


def _starts_sentence(tokens: list[str]) -> np.ndarray:
    """For each token and line break, and for whatever follows them.

    A sentence ends at a blank line, or where a line ends in a full stop. It also ends at any other full stop or line
    break, unless a small letter follows.
    """
    kinds = np.fromiter(map(_kind, dict.fromkeys(tokens)), np.int64)[numbered_as_met(tokens)]
    kinds = np.append(kinds, [_SMALL])  # nothing is known of what follows
    places = np.arange(len(kinds))
    unclosed = kinds[np.maximum.accumulate(np.where(kinds == _CLOSING, 0, places))]
    unclosed[(kinds == _CLOSING) & (unclosed != _TERMINAL)] = _OTHER  # a full stop alone reaches past a bracket
    before, two_before = (np.append([_OTHER] * step, unclosed)[: len(kinds)] for step in (1, 2))
    may_end = (before == _TERMINAL) | (before == _LINE_BREAK)
    must_end = (before == _LINE_BREAK) & ((two_before == _TERMINAL) | (two_before == _LINE_BREAK))
    return (places == 0) | must_end | (may_end & (kinds == _OTHER))


def _sentences(tokens: list[str]) -> Tokens:
    is_token = np.fromiter(map("\n".__ne__, tokens), bool, len(tokens))
    tokens_before = np.append([0], np.cumsum(is_token))
    forms = list(compress(tokens, is_token.tolist()))
    splits = np.unique(np.append(tokens_before[_starts_sentence(tokens)], [len(forms)]))
    return Tokens(forms, [""] * len(forms), [""] * len(forms), splits)
