from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError, first_few, plural
from ..progress import note
from . import conflicts, flags
from .method_flags import given, with_method_flags
from .shared import Shared, sharing

if TYPE_CHECKING:
    from ..files.records import Records
    from ..segment import Segmenter
    from ..segment.divisions import Division
    from ..segment.encoder import Encoder

_WORDS_AT_ONCE = 100_000


def _method_options() -> dict[str, type]:
    from ..segment.methods import MODELS

    return {name: kind.Options for name, kind in MODELS.items()}


@click.command(cls=with_method_flags(_method_options))
@click.argument("words")
@click.option(
    "--method",
    default="auto",
    metavar="M",
    help="crf (with examples), lexicon (without), perez, perez-genetic, harris, kazakov or gelbukh.",
)
@click.option("--best", type=click.IntRange(1), metavar="K", help="Each word's K best divisions, with scores.")
@click.option("--ties", is_flag=True, help="The divisions that tie for the best score.")
@click.option("--all", "every", is_flag=True, help="Every division of each word, with its score.")
@click.option("--confidence", is_flag=True, help="Add the probability of each cut.")
@click.option("--word-confidence", is_flag=True, help="Add the probability that the whole division is right.")
@click.option("--canonical", is_flag=True, help="Learn and print underlying morphemes, as in un happy ness.")
@click.option("--surface", is_flag=True, help="Add the word's own pieces beside its canonical morphemes.")
@click.option("--text", is_flag=True, help="WORDS is running text; mark the cuts in it.")
@click.option("--marker", default="@@", show_default=True, help="What --text puts at a cut.")
@flags.separating
@click.option("--export-tokenizer", metavar="FILE", help="Write a Hugging Face tokenizer.json.")
@click.option("--vocab-size", type=int, metavar="N", help="Make that tokenizer lossless, with exactly N entries.")
@click.option("--special-tokens", metavar="A,B", help="Its first entries, such as [PAD],[CLS],[SEP].")
@click.option("--export-morfessor", metavar="FILE", help="Write the result as Morfessor's text model.")
@click.option("--paradigms", metavar="FILE", help="Write the paradigms that gelbukh found.")
@click.option("--history", metavar="FILE", help="Write a genetic method's fitness in each generation.")
@flags.stack(flags.reading_examples, flags.spelling, flags.symbols, flags.seeding, flags.writing, flags.reporting)
@flags.stack(flags.reading, flags.running, flags.scaling)
@sharing
def segment(
    shared: Shared,
    words: str,
    best: int | None,
    ties: bool,
    every: bool,
    confidence: bool,
    word_confidence: bool,
    surface: bool,
    text: bool,
    marker: str,
    export_tokenizer: str | None,
    vocab_size: int | None,
    special_tokens: str | None,
    export_morfessor: str | None,
    paradigms: str | None,
    history: str | None,
    **settings: Any,
) -> None:
    """Divide words into morphs. Prints word, morphs.

    With neither --examples nor --model, it learns from the word list alone.
    """
    from ..files.exports import write_morfessor
    from ..files.word_lists import word_records
    from ..segment.segmenter import Segmenter
    from ..segment.tokenizer import export_lossless

    conflicts.one_of(best=best, ties=ties, all=every, confidence=confidence, text=text)
    added = {"confidence": confidence, "word_confidence": word_confidence, "surface": surface}
    for name, is_added in added.items():
        conflicts.none_with({name: is_added}, best=best, ties=ties, all=every, text=text)
    specials = special_tokens.split(",") if special_tokens else []
    _check_tokenizer(export_tokenizer, vocab_size, specials)
    conflicts.one_of(examples=shared.examples, model=shared.model)
    conflicts.not_with_scaling(shared, ties=ties, all=every, text=text, **added)
    conflicts.not_with_model(shared, *(name for name in settings if name != "canonical"))
    shared.check([words, settings["language"]], [export_tokenizer, export_morfessor, paradigms, history])
    segmenter = shared.load(Segmenter) if shared.model else Segmenter(**given(settings), **shared.compute)
    if settings["canonical"] and not segmenter.canonical:
        raise InputError(f"{shared.model}: it gives surface morphs; train a model with --examples and --canonical")
    conflicts.none_with({"canonical": segmenter.canonical}, ties=ties, all=every, confidence=confidence)
    if surface and not segmenter.canonical:
        raise InputError("--surface belongs to --canonical; without that, the morphs already spell the word")
    if paradigms and segmenter.method != "gelbukh":
        raise InputError("--paradigms belongs to --method gelbukh")
    if history and segmenter.method not in ("gelbukh", "kazakov", "perez-genetic"):
        raise InputError("--history belongs to the genetic methods: gelbukh, kazakov and perez-genetic")
    searches_words = bool(history) and segmenter.method == "perez-genetic"  # as it divides them, and not as it learns
    conflicts.not_with_scaling(shared, history=searches_words)

    if text:
        exports = {"export_tokenizer": export_tokenizer, "export_morfessor": export_morfessor}
        conflicts.none_with({"text": text}, report=shared.report, **exports)
        _mark_text(shared, segmenter, words, marker)
    else:
        examples, encoder = _read_examples(shared, segmenter)
        listed = word_records(shared.open(words)).checked(encoder.enumerable if every else encoder.words, "word")
        strings = listed["word"]
        _train(shared, segmenter, strings, examples)
        with shared.scale() as scale:
            if export_morfessor:
                write_morfessor(export_morfessor, segmenter.surface(strings), listed["count"])
            if export_tokenizer and vocab_size is not None:
                export_lossless(export_tokenizer, segmenter.surface(strings), listed["count"], vocab_size, specials)
            elif export_tokenizer:
                segmenter.export_tokenizer(export_tokenizer, strings)
            if best:
                _write_scored(shared, strings, segmenter.best(strings, k=best, **scale))
            elif ties:
                _write_scored(shared, strings, segmenter.ties(strings))
            elif every:
                _write_scored(shared, strings, map(segmenter.segmentations, strings))
            else:
                _write_divisions(shared, segmenter, strings, added, scale)
        if searches_words and (ties or every):
            segmenter.segment(strings)
        if shared.report:
            from ..reports.segment import segment_page

            shared.write_report(segment_page(segmenter, strings))
    if paradigms:
        _write_paradigms(paradigms, segmenter)
    if history:
        _write_history(history, segmenter)


def _check_tokenizer(path: str | None, size: int | None, special_tokens: list[str]) -> None:
    from ..files.exports import check_vocabulary

    if size is None:
        if special_tokens:
            raise InputError("--special-tokens belongs to a tokenizer of a given size; give --vocab-size N too")
        return
    if not path:
        raise InputError("--vocab-size belongs to --export-tokenizer FILE; give that too")
    check_vocabulary(size, special_tokens)


def read_divided(shared: Shared, segmenter: "Segmenter") -> "Records":
    from ..files.examples import example_records
    from ..segment.segmenter import encoder_of

    source = shared.open_other(str(shared.examples), "examples")
    return example_records(source).checked(encoder_of(segmenter).words, "word")


def _train(shared: Shared, segmenter: "Segmenter", words: list[str], examples: "Records | None") -> None:
    if examples is not None:
        try:
            segmenter.fit(words, examples.rows("word", "morphs"))
        except InputError as error:
            raise InputError(f"{examples.source.name}: {getattr(error, 'problem', error)}") from None
        if lines := [examples.lines[position] for position in segmenter.skipped_examples]:
            note(f"{examples.source.name}: those examples are on {plural('line', len(lines))} {first_few(lines, 20)}")
    elif not shared.model:
        segmenter.fit(words)
    if shared.save:
        segmenter.save(shared.save)


def _mark_text(shared: Shared, segmenter: "Segmenter", path: str, marker: str) -> None:
    from ..files.output import write_text
    from ..files.text import display_name, stream_text
    from ..segment.running_text import Scanner
    from ..segment.segmenter import mark_pieces
    from ..text.word_marks import WordMarks

    examples, encoder = _read_examples(shared, segmenter)
    pieces: Iterable[str] = stream_text(path, shared.reading.encoding)
    words = []
    if not shared.model:  # learning needs the whole text first
        pieces = list(pieces)
        scanner = Scanner(WordMarks.of([], examples["word"] if examples else []), bool(encoder.language.splits))
        words = list(dict.fromkeys(chain.from_iterable(map(scanner.words_in, pieces))))
    _train(shared, segmenter, words, examples)
    write_text(shared.output, mark_pieces(segmenter, pieces, marker, display_name(path)))


def _read_examples(shared: Shared, segmenter: "Segmenter") -> "tuple[Records | None, Encoder]":
    """Any examples, and how words will be read once those are learnt."""
    from ..segment.segmenter import encoder_for, encoder_of

    if shared.model:
        return None, encoder_of(segmenter)
    examples = read_divided(shared, segmenter) if shared.examples else None
    return examples, encoder_for(segmenter, [], examples.rows("word", "morphs") if examples else [])


def _write_divisions(
    shared: Shared, segmenter: "Segmenter", words: list[str], added: dict[str, bool], scale: dict[str, Any]
) -> None:
    columns: dict[str, list[Any]] = {"word": words, "morphs": list(map(" ".join, segmenter.segment(words, **scale)))}
    if added["surface"]:
        columns["surface"] = list(map(" ".join, segmenter.surface(words)))
    if added["confidence"]:
        columns["confidence"] = [" ".join(f"{value:.3f}" for value in cuts) for cuts in segmenter.confidences(words)]
    if added["word_confidence"]:
        columns["word_confidence"] = segmenter.word_confidences(words)
    shared.write(list(columns), [list(columns.values())])


def _write_scored(shared: Shared, words: list[str], found: "Iterable[Iterable[Division]]") -> None:
    from ..files.output import columns_of

    def batches() -> Iterator[Any]:
        by_word = zip(words, found, strict=True)
        rows = ((word, " ".join(morphs), score) for word, divisions in by_word for morphs, score in divisions)
        while batch := list(islice(rows, _WORDS_AT_ONCE)):
            yield from columns_of(batch)

    shared.write(["word", "morphs", "score"], batches())


def _write_paradigms(path: str, segmenter: "Segmenter") -> None:
    from ..files.output import columns_of, write_table

    rows = [
        (side, " ".join(affix or "∅" for affix in affixes), len(stems), " ".join(stems))
        for side, affixes, stems in segmenter.paradigms
    ]
    write_table(path, ["side", "affixes", "count", "stems"], columns_of(rows))


def _write_history(path: str, segmenter: "Segmenter") -> None:
    from ..files.output import columns_of, write_table

    fitness = [] if segmenter.history is None else segmenter.history.tolist()
    write_table(path, ["generation", "fitness"], columns_of(list(enumerate(fitness))))
