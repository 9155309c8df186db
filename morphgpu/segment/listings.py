"""What `segment` lists beside its result, for its files and its report."""

from functools import cached_property

from morphgpu.base.model import fitted_state

from .affixes import Affix, StemmedWords, list_affixes
from .paradigms import Paradigm, list_paradigms
from .segmenter import Segmenter, stemmed_words


class Listings:
    """The paradigms and the affixes of some words, which are segmented once and only if they must be."""

    def __init__(self, segmenter: Segmenter, words: list[str]) -> None:
        self._segmenter = segmenter
        self._words = words

    @cached_property
    def _stemmed(self) -> StemmedWords:
        return stemmed_words(self._segmenter, self._words)

    @cached_property
    def paradigms(self) -> list[Paradigm]:
        """The method's own, if it finds any as it learns."""
        has_own = fitted_state(self._segmenter).model.finds_paradigms
        return self._segmenter.paradigms if has_own else list_paradigms(self._stemmed)

    @cached_property
    def affixes(self) -> list[Affix]:
        return list_affixes(self._stemmed)
