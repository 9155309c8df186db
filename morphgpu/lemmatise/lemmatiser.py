"""The public `Lemmatiser`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np

from morphgpu.backends import Backend, open_backend, thread_count
from morphgpu.base.estimator import Estimator
from morphgpu.base.serialisation import Header, Stored
from morphgpu.core.strings import group
from morphgpu.docstrings import documented
from morphgpu.errors import InputError, InputTypeError
from morphgpu.io.archive import Arrays
from morphgpu.io.html import card
from morphgpu.text.case import Casing
from morphgpu.text.hashes import Hashed, Tally
from morphgpu.text.inputs import StringRows, as_list, as_strings, counts_of
from morphgpu.text.languages import LanguageLike, from_profile, load_language

from .model import LemmaModel
from .storage import restore_model, store_model
from .tokens import Tokens, as_examples, as_queries
from .training import train
from .word_types import lowered, normalised

Token = str | Sequence[str] | Mapping[str, Any]

_SHARED = {
    "language": 'A built-in profile, such as "tr", or the path of one. It gives the capitals. None infers them.',
    "backend": "It is kept for the sake of other estimators: lemmatising runs on the host.",
}


def _dictionary(words: Iterable[str], casing: Casing) -> Tally:
    hashes = Hashed(lowered(normalised(as_strings(words, "dictionary")), casing)).whole
    counts = counts_of(words)
    totals = Tally.of(hashes, None if counts is None else np.maximum(counts, 1.0))
    return Tally(totals.keys, totals.values.astype(np.float32))


@documented(shared=_SHARED)
class Lemmatiser(Estimator[LemmaModel]):
    """A lemmatiser for running text, which learns from a treebank, from inflection tables or from pairs.

    It uses a token's tags where it has any, and otherwise goes by the form and its neighbours.

    Examples
    --------
    >>> pairs = [("walk", "walked"), ("jump", "jumped"), ("cat", "cats"), ("dog", "dogs"), ("go", "went")]
    >>> lemmatiser = morphgpu.Lemmatiser().fit(pairs)
    >>> lemmatiser.lemmatise([["Rats", "talked"], ["Anna", "went"]])[0]
    ['rat', 'talk']
    """

    _kind = "lemmatiser"

    def __init__(self, *, language: LanguageLike = None, backend: str = "auto", threads: int | None = None) -> None:
        super().__init__(backend, threads)
        thread_count(threads)
        self.language = language
        self._language = load_language(language)

    def __repr__(self) -> str:
        return f"Lemmatiser(), {f'{self._state.counts.sum():,} tokens' if self._state else 'not fitted'}"

    def _repr_html_(self) -> str:
        return card(self, [], [])

    @property
    def _host(self) -> Backend:
        return open_backend("numpy", thread_count(self.threads))

    @documented()
    def fit(self, sentences: Iterable[Iterable[Token]] | StringRows, dictionary: Iterable[str] | None = None) -> Self:
        """Learn from lemmatised tokens.

        Parameters
        ----------
        sentences
            Lists of tokens, as `read_treebank` gives. A token is (lemma, form) or (lemma, form, tags), or a mapping
            with "form", "lemma" and perhaps "upos" and "feats", as the `conllu` package gives. A token may stand in the
            place of a sentence, so rows of an inflection table serve too. One with an empty lemma is only context.
        dictionary
            Words that exist, best of all lemmas, or a mapping of word to count. They are favoured as lemmas.

        Returns
        -------
        Lemmatiser
            Itself.
        """
        tokens = as_examples(sentences)
        if not any(tokens.lemmas):
            raise InputError("no token has a lemma, so there is nothing to learn from; give (lemma, form) for each")
        casing = self._language.with_case_of(tokens.forms).casing
        listed = _dictionary([] if dictionary is None else dictionary, casing)
        return self._commit(train(tokens, casing, listed, self._host))

    @documented()
    def lemmatise(self, sentences: Iterable[Iterable[Token]]) -> list[list[str]]:
        """Give the lemma of each token.

        Parameters
        ----------
        sentences
            Lists of tokens. A token is a form, (form, tags), (lemma, form, tags) or a mapping as for `fit`. Any lemma
            is ignored.

        Returns
        -------
        list[list[str]]
            The lemmas of each sentence. A mapping whose "id" is of a multiword token or an empty node has none.
        """
        model = self._fitted
        listed = as_list(sentences, "sentences")
        if any(isinstance(sentence, str) for sentence in listed):
            raise InputTypeError("a sentence is one string; give a list of its tokens, or call lemmatise_text")
        tokens = as_queries([as_list(sentence, "a sentence") for sentence in listed])
        return group(model.lemmatise(tokens, self._host), tokens.sentence_splits)

    @documented()
    def predict(self, sentences: Iterable[Iterable[Token]]) -> list[list[str]]:
        """Give the lemma of each token. This is scikit-learn's name for `lemmatise`.

        Parameters
        ----------
        sentences
            Lists of tokens.

        Returns
        -------
        list[list[str]]
            The lemmas of each sentence.
        """
        return self.lemmatise(sentences)

    @documented()
    def lemmatise_text(self, text: str) -> list[list[tuple[str, str]]]:
        """Split running text into sentences and tokens, and lemmatise those.

        Parameters
        ----------
        text
            Any number of lines.

        Returns
        -------
        list[list[tuple[str, str]]]
            The (token, lemma) pairs of each sentence. Punctuation marks are tokens too.

        Examples
        --------
        >>> lemmatiser = morphgpu.Lemmatiser().fit([("cat", "cats"), ("dog", "dogs"), ("go", "went")])
        >>> lemmatiser.lemmatise_text("Dogs went.")
        [[('Dogs', 'dog'), ('went', 'go'), ('.', '.')]]
        """
        if not isinstance(text, str):
            raise InputTypeError(f"text is {type(text).__name__}; give a string, or call lemmatise for tokens")
        tokens = self._fitted.tokeniser.split(text)
        lemmas = self._fitted.lemmatise(tokens, self._host)
        return group(list(zip(tokens.forms, lemmas, strict=True)), tokens.sentence_splits)

    def _store(self) -> tuple[Header, Stored]:
        header, arrays = store_model(self._fitted)
        return header | {"language": self._language.profile}, arrays

    @classmethod
    def _restore(cls, header: Header, arrays: Arrays, backend: Any, threads: int | None) -> Self:
        language: Any = from_profile(header["language"]) if header["language"] else None
        return cls(language=language, backend=backend, threads=threads)._commit(restore_model(header, arrays))


def stream_lemmas(lemmatiser: Lemmatiser, pieces: Iterable[str]) -> Iterator[Tokens]:
    """Running text as whole sentences with their lemmas. A piece ends at white space."""
    model = lemmatiser._fitted
    for tokens in model.tokeniser.stream(pieces):
        if len(tokens):
            yield Tokens(tokens.forms, tokens.tags, model.lemmatise(tokens, lemmatiser._host), tokens.sentence_splits)
