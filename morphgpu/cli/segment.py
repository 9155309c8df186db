from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError, first_few
from . import common
from .common import Shared

if TYPE_CHECKING:
    from ..files.records import Records
    from ..segment import Segmenter

_WORDS_AT_ONCE = 100_000


def _method_options() -> dict[str, type]:
    from ..segment.methods import MODELS

    return {name: kind.Options for name, kind in MODELS.items()}


@click.command(cls=common.with_method_flags(_method_options))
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
@click.option("--text", is_flag=True, help="WORDS is running text; mark the cuts in it.")
@click.option("--marker", default="@@", show_default=True, help="What --text puts at a cut.")
@click.option("--separator", metavar="MARK", help="What splits the morphs of the examples, in place of a guess.")
@click.option("--export-tokenizer", metavar="FILE", help="Write a Hugging Face tokenizer.json.")
@click.option("--export-morfessor", metavar="FILE", help="Write the result as Morfessor's text model.")
@click.option("--paradigms", metavar="FILE", help="Write the paradigms that gelbukh found.")
@click.option("--history", metavar="FILE", help="Write a genetic method's fitness in each generation.")
@common.stack(common.reading_examples, common.spelling, common.seeding, common.writing, common.reporting)
@common.stack(common.reading, common.running, common.scaling)
@common.sharing
def segment(
    shared: Shared,
    words: str,
    best: int | None,
    ties: bool,
    every: bool,
    confidence: bool,
    text: bool,
    marker: str,
    export_tokenizer: str | None,
    export_morfessor: str | None,
    paradigms: str | None,
    history: str | None,
    **settings: Any,
) -> None:
    """Divide words into morphs. Prints word, morphs.

    With neither --examples nor --model, it learns from the word list alone.
    """
    from ..files.exports import write_morfessor
    from ..files.output import columns_of, write_table
    from ..files.word_lists import read_words
    from ..segment import Segmenter

    common.one_of(best=best, ties=ties, all=every, confidence=confidence, text=text)
    common.one_of(examples=shared.examples, model=shared.model)
    common.not_with_scaling(shared, ties=ties, all=every, confidence=confidence, text=text)
    common.not_with_model(shared, *settings)
    shared.check([words, settings["language"]], [export_tokenizer, export_morfessor, paradigms, history])
    segmenter = shared.load(Segmenter) if shared.model else Segmenter(**common.given(settings), **shared.compute)
    if paradigms and segmenter.method != "gelbukh":
        raise InputError("--paradigms belongs to --method gelbukh")
    if history and segmenter.method not in ("gelbukh", "kazakov", "perez-genetic"):
        raise InputError("--history belongs to the genetic methods: gelbukh, kazakov and perez-genetic")
    if text:
        for name, value in (
            ("report", shared.report),
            ("export_tokenizer", export_tokenizer),
            ("export_morfessor", export_morfessor),
        ):
            common.one_of(text=text, **{name: value})
        _mark_text(shared, segmenter, words, marker)
    else:
        listed = read_words(words, shared.reading).checked(
            segmenter._enumerable if every else segmenter._symbols, "word"
        )
        _train(shared, segmenter, listed["word"])
        with shared.scale() as scale:
            if export_morfessor:
                write_morfessor(export_morfessor, segmenter.segment(listed["word"]), listed["count"])
            if export_tokenizer:
                segmenter.export_tokenizer(export_tokenizer, listed["word"])
            _write(shared, segmenter, listed, best, ties, every, confidence, scale)
        if shared.report:
            from ..reports import segment_page

            shared.write_report(segment_page(segmenter, listed["word"]))
    if paradigms:
        rows = [
            (side, " ".join(affix or "∅" for affix in affixes), len(stems), " ".join(stems))
            for side, affixes, stems in segmenter.paradigms
        ]
        write_table(paradigms, ["side", "affixes", "count", "stems"], columns_of(rows))
    if history:
        fitness = [] if segmenter.history is None else segmenter.history.tolist()
        write_table(history, ["generation", "fitness"], columns_of(list(enumerate(fitness))))


def read_divided(shared: Shared, segmenter: "Segmenter") -> "Records":
    from ..files.examples import read_examples

    return read_examples(str(shared.examples), shared.reading_examples).checked(segmenter._symbols, "word")


def _train(shared: Shared, segmenter: "Segmenter", words: list[str]) -> None:
    from ..progress import note

    if shared.examples:
        rows = read_divided(shared, segmenter)
        try:
            segmenter.fit(words, list(zip(rows["word"], rows["morphs"], strict=True)))
        except InputError as error:
            raise InputError(f"{rows.source.name}: {getattr(error, 'problem', error)}") from None
        if skipped := segmenter.skipped_examples:
            lines = first_few([rows.lines[position] for position in skipped], 20)
            note(f"{rows.source.name}: those examples are on line{'s' * (len(skipped) > 1)} {lines}")
    elif not shared.model:
        segmenter.fit(words)
    if shared.save:
        segmenter.save(shared.save)


def _mark_text(shared: Shared, segmenter: "Segmenter", path: str, marker: str) -> None:
    from ..files.output import write_text
    from ..files.text import display_name, stream_text
    from ..segment.running_text import mark_text, words_in

    pieces: Any = stream_text(path, shared.encoding)
    if not shared.model:  # learning needs the whole text first
        pieces = list(pieces)
    _train(shared, segmenter, [] if shared.model else list({word: 0 for piece in pieces for word in words_in(piece)}))
    write_text(shared.output, mark_text(pieces, marker, segmenter.segment, display_name(path)))


def _write(
    shared: Shared,
    segmenter: "Segmenter",
    listed: "Records",
    best: int | None,
    ties: bool,
    every: bool,
    confidence: bool,
    scale: dict[str, Any],
) -> None:
    from ..files.output import columns_of

    words = listed["word"]

    def scored() -> Iterator[Any]:
        if every:
            found: Any = map(segmenter.segmentations, words)
        else:
            found = segmenter.best(words, k=best, **scale) if best else segmenter.ties(words)
        rows = (
            (word, " ".join(morphs), score)
            for word, options in zip(words, found, strict=True)
            for morphs, score in options
        )
        while batch := list(islice(rows, _WORDS_AT_ONCE)):
            yield from columns_of(batch)

    if best or ties or every:
        shared.write(["word", "morphs", "score"], scored())
        return
    columns = [words, list(map(" ".join, segmenter.segment(words, **scale)))]
    if confidence:
        columns.append([" ".join(f"{value:.3f}" for value in cuts) for cuts in segmenter.confidences(words)])
    shared.write(["word", "morphs", "confidence"][: len(columns)], [columns])
