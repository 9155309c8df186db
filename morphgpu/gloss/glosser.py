"""The Glosser: sentences in and out."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import Any, Self

from morphgpu.base.estimator import Estimator, share_right
from morphgpu.base.model import restore, store
from morphgpu.base.reranker import Chooser
from morphgpu.base.serialisation import Header, Stored
from morphgpu.core.ragged import offsets, run_starts
from morphgpu.core.strings import group
from morphgpu.docstrings import documented
from morphgpu.errors import InputError, check_range
from morphgpu.io.archive import Arrays
from morphgpu.io.html import card
from morphgpu.io.interlinear.lines import has_punctuation, with_lines
from morphgpu.io.interlinear.model import UNKNOWN, Morph, Sentence, Word, gloss_cell
from morphgpu.progress import silence, track
from morphgpu.segment.canonical.changes import small
from morphgpu.segment.decoding import Division
from morphgpu.segment.segmenter import Segmenter
from morphgpu.text.divisions import Example

from .choices import GlossChoices
from .glossary import Entry, Glossary
from .passage import Passage
from .sentences import Sentences, as_sentences, as_taught, paired_glosses, restored, stored, with_marks
from .training import DIVISIONS, fit_chooser, held_back_divisions

_LONGEST_WORD = 100  # in code points; a longer one is not divided
_WORDS_AT_ONCE = 3000  # an unknown one may have hundreds of options


def _is_open(word: Word) -> bool:
    """Whether it lacks morphs, or a gloss for one of them. A gloss of the whole word closes it."""
    has_gap = not word.morphs or not all(morph.gloss for morph in word.morphs)
    return has_gap and not word.gloss


def _own_division(word: Word) -> list[Division]:
    return [Division([morph.letters for morph in word.morphs], 1.0)] if word.morphs else []


def _repeat_punctuation(sentences: list[Sentence]) -> bool:
    """Whether their gloss lines repeat the punctuation that stands alone in the text."""
    lines = [own.gloss_line for own in sentences if own.gloss_line and has_punctuation(own.text)]
    return 2 * sum(map(has_punctuation, lines)) > len(lines)


@dataclass(frozen=True, eq=False)
class Glossing:
    """What a Glosser has learnt."""

    sentences: list[Sentence]
    segmenter: Segmenter
    chooser: Chooser
    repeats_punctuation: bool

    @cached_property
    def glossary(self) -> Glossary:
        return Glossary(self.sentences)


@documented()
class Glosser(Estimator[Glossing]):
    """Interlinear glossing, learnt from glossed sentences.

    Examples
    --------
    >>> taught = [("tamuki naselo", "tamu-ki na-selo", "dog-PL 3PL-sleep"), ("miru selo", "miru selo", "cat sleep")]
    >>> [sentence] = morphgpu.Glosser().fit(taught).gloss(["Miruki naselo."])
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
        taught = as_taught(given)
        glossary = Glossary(taught)
        if not glossary.glosses:
            raise InputError("there are no glossed words to learn from; give sentences with a gloss line")
        forms = [word.form for sentence in given for word in sentence.words if len(word.form) <= _LONGEST_WORD]
        examples = [(form, own[0].morphs) for form, own in glossary.divisions.items()]
        examples = [(form, morphs) for form, morphs in examples if len(form + "".join(morphs)) <= _LONGEST_WORD]
        backend: Any = self.backend
        segmenter = Segmenter(canonical=True, seed=self.seed, backend=backend, threads=self.threads)

        def fit_segmenter(own: list[Example]) -> Segmenter:
            with silence():
                return segmenter.fit(forms, own)

        unseen = held_back_divisions(taught, examples, fit_segmenter, self.seed)
        chooser = fit_chooser(taught, unseen, self.seed, self._select_backend())
        return self._commit(Glossing(taught, fit_segmenter(examples), chooser, _repeat_punctuation(given)))

    def _divisions(self, words: list[Word]) -> list[list[Division]]:
        """A word's own, those that the examples have for it, or else the segmenter's."""
        learnt = self._fitted
        forms = [word.form for word in words]
        seen = map(learnt.glossary.divisions.get, small(forms))
        known = [_own_division(word) or own for word, own in zip(words, seen, strict=True)]
        new = {form: None for form, own in zip(forms, known, strict=True) if not own and len(form) <= _LONGEST_WORD}
        guessed = dict(zip(new, learnt.segmenter.best(new, k=DIVISIONS), strict=True))
        return [own or guessed.get(form) or [Division([form], 1.0)] for form, own in zip(forms, known, strict=True)]

    def _filled(self, word: Word, letters: list[str], glosses: list[str], chance: float) -> Word:
        if not _is_open(word):
            return word
        if word.morphs:
            morphs = tuple(Morph(own.form, own.gloss or gloss) for own, gloss in zip(word.morphs, glosses, strict=True))
        else:
            entries = zip(small(letters), glosses, strict=True)
            as_written = map(self._fitted.glossary.written.get, entries, map(Morph, letters, glosses))
            morphs = with_marks(list(as_written))
        is_known = all(morph.gloss != UNKNOWN for morph in morphs)
        guess = word._replace(morphs=morphs, is_guess=True, confidence=chance if is_known else 0.0)
        return guess._replace(gloss=gloss_cell(guess))

    def _gloss(self, sentences: list[Sentence]) -> list[Sentence]:
        learnt = self._fitted
        passage = Passage(sentences)
        if not any(map(_is_open, passage.words)):
            return sentences
        choices = GlossChoices(passage, self._divisions(passage.words), learnt.glossary, self._select_backend())
        divisions, chances, options = learnt.chooser.choose(choices)
        slots = choices.slots.take(divisions)
        letters = group(list(map(choices.letters.__getitem__, slots.values.tolist())), slots.row_splits)
        glosses = group(choices.glosses[options[slots.values]].tolist(), slots.row_splits)
        words = map(self._filled, passage.words, letters, glosses, chances.tolist())

        found = []
        for sentence in sentences:
            filled = sentence._replace(words=tuple(islice(words, len(sentence.words))))
            found.append(sentence if filled == sentence else with_lines(filled, learnt.repeats_punctuation))
        return found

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
        part_numbers = offsets([len(sentence.words) for sentence in given])[:-1] // _WORDS_AT_ONCE
        parts = group(given, run_starts(part_numbers))
        return list(chain.from_iterable(track(map(self._gloss, parts), "glossing", len(parts))))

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
        for sentence, guess in zip(gold, self.gloss(bare), strict=True):
            pairs += paired_glosses(sentence.gloss_line.split(), guess.gloss_line.split())
        if not pairs:
            raise InputError("the sentences have no glosses to score against; give ones with a gloss line")
        answers, guesses = zip(*pairs, strict=True)
        return share_right(answers, guesses)

    @property
    def glossary(self) -> list[Entry]:
        """The morphs and glosses of the training set, commonest first."""
        return self._fitted.glossary.entries()

    def _store(self) -> tuple[Header, Stored]:
        learnt = self._fitted
        segmenter, arrays = store(learnt.segmenter)
        header = {"segmenter": segmenter, "trust": learnt.chooser.trust, "punctuation": learnt.repeats_punctuation}
        return header | stored(learnt.sentences), arrays | learnt.chooser.store("gloss")

    @classmethod
    def _restore(cls, header: Header, arrays: Arrays, backend: Any, threads: int | None) -> Self:
        segmenter = restore(Segmenter, header["segmenter"], arrays, backend, threads)
        chooser = Chooser.restore(arrays, "gloss", header["trust"])
        learnt = Glossing(restored(header), segmenter, chooser, bool(header["punctuation"]))
        return cls(seed=segmenter.seed, backend=backend, threads=threads)._commit(learnt)

    def __repr__(self) -> str:
        if self._state is None:
            return "Glosser(), not fitted"
        return f"Glosser(), {len(self._state.sentences):,} sentences, {len(self._state.glossary.glosses):,} entries"

    def _repr_html_(self) -> str:
        return card(self, ["Morph", "Gloss", "Count"], self.glossary[:15] if self._state else [])
