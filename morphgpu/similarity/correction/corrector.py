"""The public `Corrector`."""

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any, Self

import numpy as np

from morphgpu.core.numbering import best_in_groups
from morphgpu.docstrings import documented
from morphgpu.errors import InputError, InputTypeError, WordError, check_range
from morphgpu.runtime.execution import Execution
from morphgpu.text.case import shape_of
from morphgpu.text.inputs import StringRows, as_columns, as_strings, counts_of
from morphgpu.text.languages import LanguageLike, load_language
from morphgpu.text.missing import MissingMask
from morphgpu.text.symbols import MAX_SYMBOLS, composed
from morphgpu.text.typography import all_plain, with_apostrophe_of

from ..corpus import Corpus
from ..measures.base import LONGEST_WORD, make_measure
from ..search import Search
from .error_model import ErrorModel
from .lookup import Lookup, candidate_query
from .ops import BAND
from .running_text import corrected_text


def check_dictionary(words: list[str]) -> None:
    if max(map(len, words), default=0) > LONGEST_WORD:
        positions = [position for position, word in enumerate(words) if len(word) > LONGEST_WORD]
        raise WordError(positions, f"a word of the dictionary has over {LONGEST_WORD:,} letters; put one on each line")


@documented(shared={"language": 'A built-in profile, such as "tr", or the path of one. It gives the capitals.'})
class Corrector:
    """A spelling corrector: a noisy channel over the nearest words of a dictionary. It needs no `fit` to begin.

    Any number of threads may use it at once.

    Parameters
    ----------
    dictionary
        The right words, or better, a mapping of word to count.
    max_distance
        The most edits in a correction, from 1 to 3.

    Examples
    --------
    >>> corrector = morphgpu.Corrector({"the": 900, "ten": 40, "letter": 30, "later": 50})
    >>> corrector.correct(["Teh", "leter", "ten", "xylophone"])
    ['The', 'letter', 'ten', 'xylophone']
    """

    def __init__(
        self,
        dictionary: Iterable[str],
        *,
        max_distance: int = BAND,
        language: LanguageLike = None,
        backend: str = "auto",
        threads: int | None = None,
    ) -> None:
        check_range("max_distance", max_distance, 1, BAND, whole=True)
        words = as_strings(dictionary, "dictionary")
        if not words:
            raise InputError("the dictionary has no words; give some")
        check_dictionary(words)
        self._max_distance = max_distance
        self._execution = Execution(backend, threads)
        self._casing = load_language(language).casing
        self._index_words(words, np.array(counts_of(dictionary) or np.ones(len(words)), np.float64))
        self._adopt(ErrorModel())

    def _small(self, words: list[str]) -> list[str]:
        lower = self._casing.lower if self._casing.small else str.lower
        return list(map(lower, composed(all_plain(words))))

    def _index_words(self, words: list[str], counts: np.ndarray) -> None:
        """Words that differ only in case are one, which is spelt in small letters if any is, and else as it is most."""
        measure = make_measure("osa", None, "average", keep_case=True, fold=(), max_length=LONGEST_WORD)
        small = self._small(words)
        text = measure.encode(small)
        _, numbers = text.words.unique()
        is_small = np.fromiter(map(str.islower, words), bool, len(words))
        totals = np.bincount(numbers, counts)
        by_count = np.argsort(-totals, kind="stable")
        entries = best_in_groups(numbers, np.where(is_small, np.inf, counts))[by_count]
        self._known = frozenset(small)
        self._spellings = np.array(words, object)[entries]
        self._corpus = Corpus.of_columns(measure, text.words.take(entries), text.alphabet, totals[by_count])
        self._longest = min(max(map(len, small)) + self._max_distance, LONGEST_WORD)

    def _adopt(self, model: ErrorModel) -> None:
        corpus = self._corpus
        search = Search.top(corpus, corpus.words, corpus.alphabet, candidate_query(corpus, self._max_distance))
        self._backend = self._execution.backend_for(search)
        self._lookup = Lookup(corpus, model, self._max_distance, self._backend)
        self._model = model

    def __getstate__(self) -> dict[str, Any]:
        """A backend's tables are made again."""
        return {name: value for name, value in vars(self).items() if name not in ("_lookup", "_backend")} | {
            "_counts": self._corpus.counts
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        corpus = self._corpus
        self._corpus = corpus.with_words(corpus.words, corpus.alphabet, vars(self).pop("_counts"))
        self._adopt(self._model)

    @documented()
    def fit(self, typos: StringRows) -> Self:
        """Learn which mistakes are likely, in the place of any that were learnt before.

        Parameters
        ----------
        typos
            Rows of (misspelling, correction), a mapping, or a table of those two columns.

        Returns
        -------
        Corrector
            Itself.

        Examples
        --------
        >>> corrector = morphgpu.Corrector(["phase", "base"])
        >>> corrector.correct(["fase"])
        ['base']
        >>> typos = [("foto", "photo"), ("fone", "phone"), ("frase", "phrase"), ("fysics", "physics")]
        >>> corrector.fit(typos).correct(["fase"])
        ['phase']
        """
        typed, meant = (self._small(as_strings(column, "typos")) for column in as_columns(typos, "typos", (2,)))
        is_used = [
            one != other and max(len(one), len(other)) <= MAX_SYMBOLS for one, other in zip(typed, meant, strict=True)
        ]
        if not any(is_used):
            raise InputError("no typo differs from its correction; give rows of misspelling, correction")
        examples = self._corpus.measure.encode([*compress(typed, is_used), *compress(meant, is_used)])
        self._adopt(ErrorModel.learn(examples, self._backend))
        return self

    def _as_typed(self, typed: str, column: int) -> str:
        spelling = with_apostrophe_of(typed, self._spellings[column])
        shape = shape_of(typed)
        if shape == "small":
            return spelling
        return self._casing.title(spelling) if typed[1:].islower() else self._casing.like(typed, spelling)

    def _correct(self, words: Sequence[str]) -> list[str]:
        unknown = {
            word: small
            for word, small in zip(words, self._small(list(words)), strict=True)
            if small not in self._known and len(small) <= self._longest and any(map(str.isalpha, small))
        }
        if not unknown:
            return list(words)
        columns = zip(unknown, self._lookup.best(list(unknown.values())), strict=True)
        changes = {word: self._as_typed(word, column) for word, column in columns if column >= 0}
        return list(map(changes.get, words, words))

    @documented()
    def correct(self, words: Iterable[str], *, allow_missing: bool = False) -> list[Any]:
        """Correct each word on its own.

        Parameters
        ----------
        words
            The words as they were typed.

        Returns
        -------
        list
            A word for each, with the capitals that were typed. One stays as it is if the dictionary has it in any case,
            if it has no letter, or if no word is near it. A missing entry gives None.

        Examples
        --------
        >>> morphgpu.Corrector(["Paris", "parse"]).correct(["paris", "Pariss", "PRASE"])
        ['paris', 'Paris', 'PARSE']
        """
        mask = MissingMask(words, allow_missing)
        return mask.scatter(self._correct(as_strings(mask.values)))

    @documented()
    def correct_text(self, text: str) -> str:
        """Correct the words of running text. Numbers, addresses, punctuation and spacing stay as they are.

        Parameters
        ----------
        text
            Any number of lines.

        Returns
        -------
        str
            The text, with its corrections.

        Examples
        --------
        >>> morphgpu.Corrector(["the", "train", "leaves", "at"]).correct_text("Teh  trian leaves at 9am!")
        'The  train leaves at 9am!'
        """
        if not isinstance(text, str):
            raise InputTypeError(f"text is {type(text).__name__}; give one string, or use correct for a list of words")
        return corrected_text(text, self._correct)

    def __repr__(self) -> str:
        return f"Corrector(), {len(self._corpus):,} words, {len(self._model.costs.rewrite_keys):,} rewrites"
