"""How a segmenter reads strings: words as symbols within its method's limits, and examples as divided words."""

from dataclasses import dataclass, replace
from itertools import chain, starmap
from typing import NamedTuple

import numpy as np

from morphgpu.core.lattice import MAX_ENUMERATED
from morphgpu.core.ragged import offsets
from morphgpu.errors import WordError, option, shorten
from morphgpu.progress import note
from morphgpu.text.clusters import hides_fine_cut, splits_needed
from morphgpu.text.divisions import Example, own_pieces
from morphgpu.text.languages import Language
from morphgpu.text.symbols import Text, decomposed

from .model import Divided, Model

_SAMPLE = 1000  # words
_MANY_SYMBOLS = 0.1  # as a share, so that a few words of another script do not count


class Taught(NamedTuple):
    divided: Divided
    alphabet: list[str]  # the one that was given, then any symbols that only the examples have
    skipped: list[int]  # the positions of the examples that cannot be used


@dataclass(frozen=True)
class Encoder:
    language: Language
    keep_case: bool
    model: type[Model]  # the method's

    def words(self, strings: list[str]) -> Text:
        """The words as symbols, or a WordError for those past a limit."""
        return self.model.encode(strings, self.language, self.keep_case)

    def enumerable(self, strings: list[str]) -> Text:
        """The same, for words whose every division is wanted."""
        text = self.words(strings)
        if too_long := np.flatnonzero(text.words.lengths > MAX_ENUMERATED).tolist():
            word = shorten(strings[too_long[0]])
            problem = f"{word} has over {MAX_ENUMERATED} symbols, too many to list every division; ask for the best"
            raise WordError(too_long, problem)
        return text

    def hides_cuts(self, strings: list[str]) -> bool:
        """Whether many symbols of these words hold a place where morphs often meet, as before a vowel sign."""
        if self.language.splits or not strings:
            return False
        text = self.words(strings[:: -(-len(strings) // _SAMPLE)])
        hides_a_cut = np.array(list(map(hides_fine_cut, text.alphabet)))
        return bool(hides_a_cut[text.words.values].mean() >= _MANY_SYMBOLS)

    def for_examples(self, examples: list[Example]) -> "Encoder":
        """One whose symbols are fine enough for every cut of the examples."""
        divisions = filter(None, starmap(own_pieces, examples))
        splits = {*self.language.splits, *splits_needed(divisions)}
        return replace(self, language=self.language.with_splits(splits))

    def examples(self, examples: list[Example], alphabet: list[str]) -> Taught:
        pieces = list(starmap(own_pieces, examples))
        divisions = [own or morphs for own, (_, morphs) in zip(pieces, examples, strict=True)]
        text = self.words(list(map("".join, divisions)))
        morphs = list(chain.from_iterable(divisions))
        morph_ends = offsets(list(map(len, decomposed(morphs) if self.language.splits else morphs)))[1:]  # in points
        symbol_ends = text.edge(np.arange(1, len(text.words.values) + 1))
        ends = np.isin(symbol_ends, morph_ends)
        cuts_between_symbols = np.diff(offsets(ends)[text.words.row_splits]) == list(map(len, divisions))
        usable = cuts_between_symbols & np.array(list(map(bool, pieces)), bool)

        skipped = np.flatnonzero(~usable).tolist()
        if skipped:
            word, morphs = examples[skipped[0]]
            cure = "" if all(pieces) else f". {option('canonical', True)} learns morphemes that do not spell the word"
            note(
                f"left out {len(skipped):,} of {len(examples):,} examples, whose morphs do not spell the word or cut "
                f"inside a symbol; the first is {shorten(word)} as {shorten(' '.join(morphs))}{cure}"
            )
        text = text.by_frequency().in_alphabet(alphabet)
        divided = Divided(text.words.take(np.flatnonzero(usable)), ends[usable[text.words.row_ids]])
        return Taught(divided, text.alphabet, skipped)
