from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from morphgpu.base.method import methods_with
from morphgpu.errors import InputError, check_range
from morphgpu.progress import note
from morphgpu.segment.methods import METHODS, OPTIONS

from . import conflicts, flags
from .examples import SegmentedFiles, read_segmented
from .help import Command
from .method_flags import given, method_flags
from .segment_exports import Exports
from .shared import Shared, sharing

if TYPE_CHECKING:
    from morphgpu.segment.decoding import Division
    from morphgpu.segment.encoder import Encoder
    from morphgpu.segment.segmenter import Segmenter

_WORDS_PER_BATCH = 100_000


@click.command(cls=Command)
@click.argument("words")
@flags.learning
@click.option("--canonical", is_flag=True, help="Learn and print underlying morphemes, as in un happy ness.")
@flags.method(METHODS)
@flags.stack(flags.writing, flags.reporting)
@flags.group(
    "More about each word",
    click.option("--best", type=click.IntRange(1), metavar="K", help="Each word's K best segmentations, with scores."),
    click.option("--ties", is_flag=True, help="The segmentations that tie for the best score."),
    click.option("--all", "every", is_flag=True, help="Every segmentation of each word, with its score."),
    click.option(
        "--min-probability", type=click.FloatRange(0, 1), metavar="P", help="With --all, only those that reach P."
    ),
    click.option("--log", is_flag=True, help="With --all, print natural log probabilities."),
    click.option("--confidence", is_flag=True, help="Add the probability of each boundary."),
    click.option("--word-confidence", is_flag=True, help="Add the probability that the whole segmentation is right."),
    click.option("--surface", is_flag=True, help="Add the word's own pieces beside its canonical morphemes."),
)
@flags.group(
    "Correcting",
    click.option("--known", metavar="FILE", help="Morphs that exist, such as walk, -ing and un-. They are favoured."),
    click.option("--whole", metavar="FILE", help="Words to leave whole."),
    click.option("--review", metavar="FILE", help="Write a sheet of the words most worth checking, to be --examples."),
    click.option("--review-size", type=click.IntRange(1), metavar="N", help="Its number of words.  [default: 50]"),
)
@flags.group(
    "Running text",
    click.option("--text", is_flag=True, help="WORDS is running text; mark the morph boundaries in it."),
    click.option("--marker", default="@@", show_default=True, help="What --text puts at a boundary."),
)
@flags.group(
    "Exports",
    click.option("--export-tokenizer", metavar="PATH", help="Write a Hugging Face tokenizer.json, or a folder/."),
    click.option("--vocab-size", type=int, metavar="N", help="Make that tokenizer lossless, with exactly N entries."),
    click.option("--special-tokens", metavar="A,B", help="Its first entries, such as [PAD],[CLS],[SEP]."),
    click.option("--export-morfessor", metavar="FILE", help="Write the result as Morfessor's text model."),
    click.option("--paradigms", metavar="FILE", help="Write the sets of affixes, each with the stems that take it."),
    click.option("--affix-list", metavar="FILE", help="Write the prefixes and suffixes, with counts and examples."),
    click.option("--history", metavar="FILE", help="Write a genetic method's fitness in each generation."),
)
@flags.stack(flags.spelling, flags.symbols, method_flags(OPTIONS), flags.reading, flags.reading_segmented)
@flags.stack(flags.running, flags.seeding, flags.scaling)
@sharing
def segment(
    shared: Shared,
    words: str,
    best: int | None,
    ties: bool,
    every: bool,
    min_probability: float | None,
    log: bool,
    confidence: bool,
    word_confidence: bool,
    surface: bool,
    text: bool,
    marker: str,
    history: str | None,
    known: str | None,
    whole: str | None,
    **settings: Any,
) -> None:
    """Segment words into morphs.

    \b
    Examples:
      morphgpu segment words.txt
      morphgpu segment words.txt --examples segmented.tsv -o morphs.xlsx
      morphgpu segment corpus.txt --text --export-tokenizer tokenizer.json --vocab-size 8000

    Prints word, morphs. With neither --examples nor --model, it learns from the word list alone.
    """
    from morphgpu.io.readers import WordList
    from morphgpu.io.schemas.words import looks_like_prose, word_records
    from morphgpu.segment.segmenter import Segmenter, model_class_of

    from .segment_all import note_huge_output, write_all

    conflicts.one_of(best=best, ties=ties, all=every, confidence=confidence, text=text)
    needs_probabilities = "--log" if log else "--min-probability" if min_probability is not None else None
    if needs_probabilities and not every:
        raise InputError(f"{needs_probabilities} belongs to --all; give that too")
    if min_probability is not None:
        check_range("--min-probability", min_probability, 0, 1)  # click lets NaN through
    added = {"confidence": confidence, "word_confidence": word_confidence, "surface": surface}
    for name, is_added in added.items():
        conflicts.none_with({name: is_added}, best=best, ties=ties, all=every, text=text)
    exports = Exports.taken_from(settings)
    exports.check()
    conflicts.one_of(examples=shared.examples, model=shared.model)
    conflicts.not_with_scaling(shared, ties=ties, all=every, text=text, **added)
    conflicts.not_with_model(shared, *(name for name in settings if name != "canonical"))
    shared.check([words, settings["language"], known, whole], [*exports.paths, history])
    segmenter = shared.load(Segmenter) if shared.model else Segmenter(**given(settings), **shared.compute)
    for name, path in given({"known": known, "whole": whole}).items():
        segmenter.set_params(**{name: _read_list(shared, path)})
    if settings["canonical"] and not segmenter.canonical:
        raise InputError(f"{shared.model}: it gives surface morphs; train a model with --examples and --canonical")
    conflicts.none_with({"canonical": segmenter.canonical}, ties=ties, all=every, confidence=confidence)
    if surface and not segmenter.canonical:
        raise InputError("--surface belongs to --canonical; without that, the morphs already spell the word")
    model = model_class_of(segmenter)
    if (flag := "--review" if exports.review else needs_probabilities) and not model.probabilistic:
        raise InputError(f"{flag} needs probabilities, which method {segmenter.method} lacks; use a default method")
    if history and not model.is_genetic:
        raise InputError(f"--history belongs to the genetic methods: {methods_with(METHODS, 'is_genetic')}")
    searches_words = bool(history) and not model.is_exact  # its search runs as it segments, and not as it is fitted
    conflicts.not_with_scaling(shared, history=searches_words)

    if text:
        _from_text(shared, segmenter, words, marker, exports)
    else:
        examples, encoder = _read_examples(shared, segmenter)
        source = shared.open(words)
        if looks_like_prose(source):
            note(f"{source.name} looks like running text, and not like a list of words; if it is, give --text")
        encode = encoder.enumerable if every and not min_probability else encoder.words
        listed = word_records(source).checked(encode, "word")
        strings = listed["word"]
        if every:
            note_huge_output(encoder.words(strings), min_probability, model.probabilistic)
        _train(shared, segmenter, WordList(listed), examples)
        exports.write(segmenter, strings, listed["count"], {})
        with shared.scale() as scale:
            if best:
                _write_scored(shared, strings, segmenter.best(strings, k=best, **scale))
            elif ties:
                _write_scored(shared, strings, segmenter.ties(strings))
            elif every:
                write_all(shared, segmenter, strings, min_probability, log)
            else:
                _write_segmentations(shared, segmenter, strings, added, scale)
        if searches_words and (ties or every):
            segmenter.segment(strings)
        _write_listings(shared, segmenter, strings, exports)
    if history:
        _write_history(history, segmenter)


def _read_list(shared: Shared, path: str) -> list[str]:
    from morphgpu.io.schemas.words import word_records

    return word_records(shared.open_other(path)).checked(len, "word")["word"]


def _train(shared: Shared, segmenter: "Segmenter", words: Collection[str], examples: SegmentedFiles) -> None:
    from morphgpu.segment.segmenter import encoder_of

    if examples.are_for_training:
        try:
            segmenter.fit(words, examples.rows)
        except InputError as error:
            raise InputError(f"{examples.names}: {getattr(error, 'problem', error)}") from None
        examples.name_lines(segmenter.skipped_examples)
    elif not shared.model:
        segmenter.fit(words)
        if segmenter.symbols == "auto" and encoder_of(segmenter).hides_boundaries(list(words)):
            note("no boundary will fall inside a syllable, as before a vowel sign; --symbols fine allows that")
    if shared.save:
        segmenter.save(shared.save)


def _from_text(shared: Shared, segmenter: "Segmenter", path: str, marker: str, exports: Exports) -> None:
    """With an export or a review sheet, the marked text is written only to a file that -o names."""
    from morphgpu.io.output import write_text
    from morphgpu.io.streams import display_name, stream_text
    from morphgpu.segment.running_text import WordTokeniser
    from morphgpu.segment.segmenter import mark_pieces
    from morphgpu.text.word_marks import WordMarks

    examples, encoder = _read_examples(shared, segmenter)
    pieces: Iterable[str] = stream_text(path, shared.reading.encoding)
    is_marked = bool(shared.output or not exports.replace_marked_text)
    counts: dict[str, int] = {}
    between: dict[str, int] = {}
    if exports.paths or shared.report or not shared.model:  # these need the whole text first
        pieces = list(pieces) if is_marked else pieces
        tokeniser = WordTokeniser(WordMarks.of([], [word for word, _ in examples.rows]), bool(encoder.language.splits))
        counts, between = tokeniser.count(pieces)
    _train(shared, segmenter, counts, examples)
    exports.write(segmenter, list(counts), list(counts.values()), between)
    if is_marked:
        write_text(shared.output, mark_pieces(segmenter, pieces, marker, display_name(path)))
    _write_listings(shared, segmenter, sorted(counts, key=counts.__getitem__, reverse=True), exports)


def _read_examples(shared: Shared, segmenter: "Segmenter") -> "tuple[SegmentedFiles, Encoder]":
    """Any examples, and how words will be read once those are learnt."""
    from morphgpu.segment.segmenter import encoder_for, encoder_of

    examples = read_segmented(shared, segmenter)
    return examples, encoder_of(segmenter) if shared.model else encoder_for(segmenter, [], examples.rows)


def _write_segmentations(
    shared: Shared, segmenter: "Segmenter", words: list[str], added: dict[str, bool], scale: dict[str, Any]
) -> None:
    columns: dict[str, list[Any]] = {"word": words, "morphs": list(map(" ".join, segmenter.segment(words, **scale)))}
    if added["surface"]:
        columns["surface"] = list(map(" ".join, segmenter.surface(words)))
    if added["confidence"]:
        columns["confidence"] = [
            " ".join(f"{value:.3f}" for value in by_boundary) for by_boundary in segmenter.confidences(words)
        ]
    if added["word_confidence"]:
        columns["word_confidence"] = segmenter.word_confidences(words)
    shared.write(list(columns), [list(columns.values())])


def _write_scored(shared: Shared, words: list[str], found: "Iterable[Iterable[Division]]") -> None:
    from morphgpu.io.output import columns_of

    def batches() -> Iterator[Any]:
        by_word = zip(words, found, strict=True)
        rows = ((word, " ".join(morphs), score) for word, segmentations in by_word for morphs, score in segmentations)
        while batch := list(islice(rows, _WORDS_PER_BATCH)):
            yield from columns_of(batch)

    shared.write(["word", "morphs", "score"], batches())


def _write_listings(shared: Shared, segmenter: "Segmenter", words: list[str], exports: Exports) -> None:
    from morphgpu.segment.listings import Listings

    listings = Listings(segmenter, words)
    exports.write_listings(listings)
    if shared.report:
        from morphgpu.reports.segment import segment_page

        shared.write_report(segment_page(segmenter, words, listings))


def _write_history(path: str, segmenter: "Segmenter") -> None:
    from morphgpu.io.output import columns_of
    from morphgpu.io.results import write_table

    fitness = [] if segmenter.history is None else segmenter.history.tolist()
    write_table(path, ["generation", "fitness"], columns_of(list(enumerate(fitness))))
