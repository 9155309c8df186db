"""How a segmenter encodes strings: words as symbols within its method's limits, and examples as gold boundaries."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, starmap
from typing import NamedTuple

import numpy as np

from morphgpu.core.paths import MAX_ENUMERATED
from morphgpu.core.ragged import offsets
from morphgpu.errors import WordError, option, shorten
from morphgpu.progress import note
from morphgpu.text.clusters import hides_fine_boundary, splits_needed
from morphgpu.text.languages import Language
from morphgpu.text.segmentations import Example, surface_morphs
from morphgpu.text.symbols import Text, decomposed

from .model import SegmentationModel, Segmented

_SAMPLE = 1000  # words
_MANY_SYMBOLS = 0.1  # as a share, so that a few words of another script do not count


class EncodedExamples(NamedTuple):
    segmented: Segmented
    alphabet: list[str]  # the one that was given, then any symbols that only the examples have
    skipped: list[int]  # the positions of the examples that cannot be used


@dataclass(frozen=True)
class Encoder:
    language: Language
    keep_case: bool
    model: type[SegmentationModel]  # the method's

    def words(self, strings: Sequence[str]) -> Text:
        """The words as symbols, or a WordError for those past a limit."""
        return self.model.encode(strings, self.language, self.keep_case)

    def enumerable(self, strings: list[str]) -> Text:
        """The same, for words whose every segmentation is wanted."""
        text = self.words(strings)
        if too_long := np.flatnonzero(text.words.lengths > MAX_ENUMERATED).tolist():
            word = shorten(strings[too_long[0]])
            problem = f"{word} has over {MAX_ENUMERATED} symbols, too many to list every segmentation; ask for the best"
            raise WordError(too_long, problem)
        return text

    def hides_boundaries(self, strings: list[str]) -> bool:
        """Whether many symbols of these words hold a likely morph boundary, as before a vowel sign."""
        if self.language.splits or not strings:
            return False
        text = self.words(strings[:: -(-len(strings) // _SAMPLE)])
        hides_boundary = np.array(list(map(hides_fine_boundary, text.alphabet)))
        return bool(hides_boundary[text.words.values].mean() >= _MANY_SYMBOLS)

    def for_examples(self, examples: list[Example]) -> "Encoder":
        """One whose symbols are fine enough for every boundary of the examples."""
        segmentations = filter(None, starmap(surface_morphs, examples))
        splits = {*self.language.splits, *splits_needed(segmentations)}
        return replace(self, language=self.language.with_splits(splits))

    def examples(self, examples: list[Example], alphabet: list[str]) -> EncodedExamples:
        pieces = list(starmap(surface_morphs, examples))
        segmentations = [surface or morphs for surface, (_, morphs) in zip(pieces, examples, strict=True)]
        text = self.words(list(map("".join, segmentations)))
        morphs = list(chain.from_iterable(segmentations))
        morph_ends = offsets(list(map(len, decomposed(morphs) if self.language.splits else morphs)))[1:]  # in points
        symbol_ends = text.edge(np.arange(1, len(text.words.values) + 1))
        ends = np.isin(symbol_ends, morph_ends)
        keeps_symbols_whole = np.diff(offsets(ends)[text.words.row_splits]) == list(map(len, segmentations))
        usable = keeps_symbols_whole & np.array(list(map(bool, pieces)), bool)

        skipped = np.flatnonzero(~usable).tolist()
        if skipped:
            word, morphs = examples[skipped[0]]
            cure = "" if all(pieces) else f". {option('canonical', True)} learns morphemes that do not spell the word"
            note(
                f"left out {len(skipped):,} of {len(examples):,} examples, whose morphs do not spell the word or split "
                f"a symbol; the first is {shorten(word)} as {shorten(' '.join(morphs))}{cure}"
            )
        text = text.by_frequency().in_alphabet(alphabet)
        segmented = Segmented(text.words.take(np.flatnonzero(usable)), ends[usable[text.words.row_ids]])
        return EncodedExamples(segmented, text.alphabet, skipped)
