"""The Glosser: sentences in and out."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from math import prod
from typing import Any, Self

from morphgpu.base.estimator import Estimator, accuracy
from morphgpu.base.model import fitted_state, restore, store
from morphgpu.base.reranker import Reranker
from morphgpu.base.serialisation import Header, Stored
from morphgpu.core.ragged import offsets, row_splits_of
from morphgpu.core.strings import group
from morphgpu.docstrings import documented
from morphgpu.errors import InputError, check_range
from morphgpu.io.archive import Arrays
from morphgpu.io.html import card
from morphgpu.io.interlinear.conventions import Conventions
from morphgpu.io.interlinear.lines import has_punctuation, with_lines
from morphgpu.io.interlinear.model import UNKNOWN, UNPARSED, Morph, Sentence, Word, gloss_cell
from morphgpu.progress import silence, track
from morphgpu.segment.canonical.changes import lower_case
from morphgpu.segment.decoding import Division
from morphgpu.segment.segmenter import Segmenter
from morphgpu.text.segmentations import Example

from .candidates import GlossCandidates
from .glossary import Entry, Glossary
from .parsing import LexiconParser, inner_punctuation, split_at, with_parse
from .passage import Passage
from .sentences import (
    Sentences,
    apostrophe_of,
    as_sentences,
    in_pieces,
    is_affix_entry,
    paired_glosses,
    respelt,
    restored,
    stored,
    training_sentences,
    with_marks,
)
from .training import CANDIDATES, fit_reranker, held_out_segmentations

_MAX_WORD_LENGTH = 100  # in code points; a longer one is not segmented
_WORDS_PER_BATCH = 3000  # an unknown one may have hundreds of options


def _needs_gloss(word: Word) -> bool:
    """Whether it lacks morphs, or a gloss for one of them. A gloss of the whole word is enough."""
    has_gap = not word.morphs or not all(morph.gloss for morph in word.morphs)
    return has_gap and not word.gloss and all(morph.letters != UNPARSED for morph in word.morphs)


def _is_bare(word: Word) -> bool:
    return not (word.morphs or word.gloss)


def _parts_of(word: Word, marks: set[str]) -> list[Word]:
    forms = split_at(word.form, marks) if _is_bare(word) else []
    are_words = len(forms) > 1 and not any(map(str.isdecimal, forms))  # and not a number, such as 3.5
    return [word._replace(form=form) for form in forms] if are_words else [word]


def _rejoined(word: Word, parts: list[Word]) -> Word:
    if len(parts) == 1:
        return parts[0]
    morphs = tuple(morph for part in parts for morph in part.morphs)
    joined = word._replace(morphs=morphs, is_guess=True, confidence=prod(part.confidence for part in parts))
    return joined._replace(gloss=gloss_cell(joined))


def _existing_segmentation(word: Word) -> list[Division]:
    return [Division([morph.letters for morph in word.morphs], 1.0)] if word.morphs else []


def _repeat_punctuation(sentences: list[Sentence]) -> bool:
    """Whether their gloss lines repeat the punctuation that stands alone in the text."""
    lines = [sentence.gloss_line for sentence in sentences if sentence.gloss_line and has_punctuation(sentence.text)]
    return 2 * sum(map(has_punctuation, lines)) > len(lines)


@dataclass(frozen=True, eq=False)
class GlosserState:
    """The fitted state of a Glosser."""

    sentences: list[Sentence]
    segmenter: Segmenter
    reranker: Reranker
    repeats_punctuation: bool
    conventions: Conventions = field(default_factory=Conventions)

    @cached_property
    def parser(self) -> LexiconParser | None:
        """None unless the examples have a dictionary's affixes."""
        has_affixes = any(map(is_affix_entry, self.sentences))
        morphs = dict.fromkeys(morph for sentence in self.sentences for word in sentence.words for morph in word.morphs)
        return LexiconParser(morphs) if has_affixes else None

    @cached_property
    def punctuation_in_words(self) -> set[str]:
        return inner_punctuation(word.form for sentence in self.sentences for word in sentence.words)

    @cached_property
    def glossary(self) -> Glossary:
        return Glossary(self.sentences)

    @cached_property
    def apostrophe(self) -> str:
        return apostrophe_of(self.sentences)


@documented()
class Glosser(Estimator[GlosserState]):
    """Interlinear glossing, learnt from glossed sentences.

    Examples
    --------
    >>> examples = [("tamuki naselo", "tamu-ki na-selo", "dog-PL 3PL-sleep"), ("miru selo", "miru selo", "cat sleep")]
    >>> [sentence] = morphgpu.Glosser().fit(examples).gloss(["Miruki naselo."])
    >>> sentence.morph_line, sentence.gloss_line
    ('miru-ki na-selo', 'cat-PL 3PL-sleep')
    """

    _kind = "glosser"

    def __init__(self, *, seed: int = 0, backend: str = "auto", threads: int | None = None) -> None:
        check_range("seed", seed, 0, whole=True)
        super().__init__(backend, threads)
        self.seed = seed

    @documented()
    def fit(self, sentences: Sentences, y: object = None) -> Self:
        """Learn from sentences. Those with no glosses help too, as a word list for segmentation.

        Parameters
        ----------
        sentences
            Each is a `Sentence` from `read_interlinear`, a string, (text, translation), or (text, morphs, glosses) and
            perhaps a translation.
        y
            Ignored, since the sentences hold their own glosses.

        Returns
        -------
        Self
            This estimator.
        """
        given = as_sentences(sentences)
        apostrophe = apostrophe_of(training_sentences(given))
        given = [respelt(sentence, apostrophe) for sentence in given]
        training_set = training_sentences(given)
        glossary = Glossary(training_set)
        if not glossary.glosses:
            raise InputError("there are no glossed words to learn from; give sentences with a gloss line")
        affixes = {sentence.text.lower() for sentence in training_set if is_affix_entry(sentence)}
        words = (word for sentence in given if not is_affix_entry(sentence) for word in sentence.words)
        forms = [word.form for word in words if len(word.form) <= _MAX_WORD_LENGTH]
        examples = [
            (form, options[0].morphs) for form, options in glossary.segmentations.items() if form not in affixes
        ]
        if not examples:
            raise InputError("the examples are all affixes; give some glossed words too")
        examples = [(form, morphs) for form, morphs in examples if len(form + "".join(morphs)) <= _MAX_WORD_LENGTH]
        backend: Any = self.backend
        segmenter = Segmenter(canonical=True, seed=self.seed, backend=backend, threads=self.threads)

        def fit_segmenter(subset: list[Example]) -> Segmenter:
            with silence():
                return segmenter.fit(forms, subset)

        unseen = held_out_segmentations(training_set, examples, fit_segmenter, self.seed)
        reranker = fit_reranker(training_set, unseen, self.seed, self._select_backend())
        return self._commit(GlosserState(training_set, fit_segmenter(examples), reranker, _repeat_punctuation(given)))

    def _segmentations(self, words: list[Word]) -> list[list[Division]]:
        """Each word's candidates: its existing analysis, else the training set's, else the segmenter's k best."""
        state = self._fitted
        forms = [word.form for word in words]
        seen = map(state.glossary.segmentations.get, lower_case(forms))
        known = [_existing_segmentation(word) or analyses for word, analyses in zip(words, seen, strict=True)]
        new = {
            form: None
            for form, analyses in zip(forms, known, strict=True)
            if not analyses and len(form) <= _MAX_WORD_LENGTH
        }
        predicted = dict(zip(new, state.segmenter.best(new, k=CANDIDATES), strict=True))
        if state.parser:
            predicted = {form: with_parse(state.parser, form, k_best) for form, k_best in predicted.items()}
        return [
            analyses or predicted.get(form) or [Division([form], 1.0)]
            for form, analyses in zip(forms, known, strict=True)
        ]

    def _filled(self, word: Word, letters: list[str], glosses: list[str], probability: float) -> Word:
        if not _needs_gloss(word):
            return word
        if word.morphs:
            morphs = tuple(
                Morph(morph.form, morph.gloss or gloss) for morph, gloss in zip(word.morphs, glosses, strict=True)
            )
        else:
            entries = zip(lower_case(letters), glosses, strict=True)
            as_written = map(self._fitted.glossary.written.get, entries, map(Morph, letters, glosses))
            morphs = with_marks(list(as_written))
        is_known = all(morph.gloss != UNKNOWN for morph in morphs)
        filled = word._replace(morphs=morphs, is_guess=True, confidence=probability if is_known else 0.0)
        return filled._replace(gloss=gloss_cell(filled))

    def _glossed_words(self, sentences: list[Sentence]) -> list[Word]:
        """Two words that are joined by punctuation which no example has inside a word are glossed apart."""
        words = [word for sentence in sentences for word in sentence.words]
        marks = inner_punctuation(word.form for word in words if _is_bare(word)) - self._fitted.punctuation_in_words
        if not marks:
            return self._glossed_tokens(sentences)
        parts = [_parts_of(word, marks) for word in words]
        remaining = iter(parts)
        split = [
            sentence._replace(words=tuple(chain.from_iterable(islice(remaining, len(sentence.words)))))
            for sentence in sentences
        ]
        glossed = group(self._glossed_tokens(split), offsets(list(map(len, parts))))
        return list(map(_rejoined, words, glossed))

    def _glossed_tokens(self, sentences: list[Sentence]) -> list[Word]:
        state = self._fitted
        typed = [word for sentence in sentences for word in sentence.words]
        if not any(map(_needs_gloss, typed)):
            return typed
        passage = Passage([respelt(sentence, state.apostrophe, state.glossary.segmentations) for sentence in sentences])
        k_best_lists = self._segmentations(passage.words)
        backend = self._select_backend()
        candidates = GlossCandidates(passage, k_best_lists, state.glossary, backend, state.reranker.weights)
        segmentations, probabilities, options = state.reranker.rerank(candidates)
        slots = candidates.slots.take(segmentations)
        letters = group(list(map(candidates.letters.__getitem__, slots.values.tolist())), slots.row_splits)
        glosses = group(candidates.glosses[options[slots.values]].tolist(), slots.row_splits)
        return list(map(self._filled, typed, letters, glosses, probabilities.tolist()))

    @documented()
    def gloss(self, sentences: Sentences) -> list[Sentence]:
        """Segment and gloss the words that lack an analysis. Existing morphs and glosses stay.

        Parameters
        ----------
        sentences
            As for `fit`.

        Returns
        -------
        list[Sentence]
            The same sentences, with their gaps filled.
        """
        given = as_sentences(sentences)
        pieces = list(chain.from_iterable(map(in_pieces, given)))
        batch_numbers = offsets([len(piece.words) for piece in pieces])[:-1] // _WORDS_PER_BATCH
        batches = group(pieces, row_splits_of(batch_numbers))
        words = chain.from_iterable(list(track(map(self._glossed_words, batches), "glossing", len(batches))))

        found = []
        for sentence in given:
            filled = sentence._replace(words=tuple(islice(words, len(sentence.words))))
            found.append(sentence if filled == sentence else with_lines(filled, self._fitted.repeats_punctuation))
        return found

    @documented()
    def predict(self, sentences: Sentences) -> list[Sentence]:
        """Gloss each sentence. This is scikit-learn's name for `gloss`.

        Parameters
        ----------
        sentences
            As for `fit`.

        Returns
        -------
        list[Sentence]
            The same sentences, with their gaps filled.
        """
        self._check_fitted()
        return self.gloss(sentences)

    @documented()
    def score(self, sentences: Sentences, y: object = None) -> float:
        """Measure word accuracy: the share of words that are glossed wholly right from text and translation.

        Parameters
        ----------
        sentences
            Sentences with their gold glosses, as for `fit`.
        y
            Ignored.

        Returns
        -------
        float
            From 0 to 1.
        """
        gold = as_sentences(sentences)
        bare = [(sentence.text, sentence.translation) for sentence in gold]
        pairs = []
        for sentence, predicted in zip(gold, self.gloss(bare), strict=True):
            pairs += paired_glosses(sentence.gloss_line.split(), predicted.gloss_line.split())
        if not pairs:
            raise InputError("the sentences have no glosses to score against; give ones with a gloss line")
        answers, predictions = zip(*pairs, strict=True)
        return accuracy(answers, predictions)

    @property
    def glossary(self) -> list[Entry]:
        """The morphs and glosses of the training set, commonest first."""
        return self._fitted.glossary.entries()

    def _store(self) -> tuple[Header, Stored]:
        state = self._fitted
        segmenter, arrays = store(state.segmenter)
        header = {
            "segmenter": segmenter,
            "trust": state.reranker.interpolation,
            "punctuation": state.repeats_punctuation,
        }
        return header | stored(state.sentences) | state.conventions.store(), arrays | state.reranker.store("gloss")

    @classmethod
    def _restore(cls, header: Header, arrays: Arrays, backend: Any, threads: int | None) -> Self:
        segmenter = restore(Segmenter, header["segmenter"], arrays, backend, threads)
        reranker = Reranker.restore(arrays, "gloss", header["trust"])
        state = GlosserState(
            restored(header), segmenter, reranker, bool(header["punctuation"]), Conventions.restore(header)
        )
        return cls(seed=segmenter.seed, backend=backend, threads=threads)._commit(state)

    def __repr__(self) -> str:
        if self._state is None:
            return "Glosser(), not fitted"
        return f"Glosser(), {len(self._state.sentences):,} sentences, {len(self._state.glossary.glosses):,} entries"

    def _repr_html_(self) -> str:
        return card(self, ["Morph", "Gloss", "Count"], self.glossary[:15] if self._state else [])


# What the command line needs of a Glosser. As methods, these would be public.


def conventions_of(glosser: Glosser) -> Conventions:
    return fitted_state(glosser).conventions


def keep_conventions(glosser: Glosser, conventions: Conventions) -> None:
    glosser._commit(replace(fitted_state(glosser), conventions=conventions))
