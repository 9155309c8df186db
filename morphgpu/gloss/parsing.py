"""Segmentations that the segmenter cannot know of: by a dictionary's affixes, and at punctuation between two words."""

import unicodedata
from collections.abc import Iterable
from itertools import groupby

from morphgpu.io.interlinear.model import AFFIX_MARKS, Morph, closing_mark, opening_mark
from morphgpu.segment.canonical.changes import lower_case
from morphgpu.segment.decoding import Division

_MIN_STEM = 2  # letters; a shorter one would be found in most words by chance
_LIKELY_SHARE = 0.1  # of the best segmentation's probability
_PREFIXES, _SUFFIXES = range(2)  # the states of a parse, before and after its stem


class LexiconParser:
    """Parses a word as prefixes, a stem and suffixes, all of which are known."""

    def __init__(self, morphs: Iterable[Morph]) -> None:
        listed = list(morphs)
        # For the letters of a morph, each state that it may follow, with the state that it leads to.
        self._transitions: dict[str, set[tuple[int, int]]] = {}
        for morph, letters in zip(listed, lower_case([morph.letters for morph in listed]), strict=True):
            is_prefix, is_suffix = bool(closing_mark(morph)), bool(opening_mark(morph))
            if is_prefix != is_suffix:
                state = _PREFIXES if is_prefix else _SUFFIXES
                self._transitions.setdefault(letters, set()).add((state, state))
            elif not is_prefix and len(letters) >= _MIN_STEM:
                self._transitions.setdefault(letters, set()).add((_PREFIXES, _SUFFIXES))
        self._longest = max(map(len, self._transitions), default=0)

    def knows(self, letters: str) -> bool:
        return letters in self._transitions

    def parse(self, word: str) -> list[str] | None:
        """With the fewest morphs. The word is in lower case."""
        best: dict[tuple[int, int], list[str]] = {(0, _PREFIXES): []}
        for end in range(1, len(word) + 1):
            for start in range(max(end - self._longest, 0), end):
                for before, after in sorted(self._transitions.get(word[start:end], ())):
                    if (start, before) in best:
                        morphs = [*best[start, before], word[start:end]]
                        best[end, after] = min(best.get((end, after), morphs), morphs, key=len)
        return best.get((len(word), _SUFFIXES))


def with_parse(parser: LexiconParser, form: str, k_best: list[Division]) -> list[Division]:
    """If every likely segmentation has an unknown morph, a parse into known ones is made as likely as the best."""
    top = k_best[0].score
    likely = [lower_case(morphs) for morphs, probability in k_best if probability >= _LIKELY_SHARE * top]
    if any(all(map(parser.knows, morphs)) for morphs in likely) or not (parse := parser.parse(*lower_case([form]))):
        return k_best
    return [Division(parse, top), *(option for option in k_best if lower_case(option.morphs) != parse)]


def inner_punctuation(forms: Iterable[str]) -> set[str]:
    """Hyphens and apostrophes aside, since any language may have those inside a word."""
    characters = set("".join(forms)) - set(f"{AFFIX_MARKS}'’")
    return {character for character in characters if unicodedata.category(character).startswith("P")}


def split_at(form: str, marks: set[str]) -> list[str]:
    return ["".join(run) for is_mark, run in groupby(form, marks.__contains__) if not is_mark]
