"""What a file format declares. The schemas go by these fields, and never by a format's name."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from .cells import Cells
    from .formats.conllu import Treebank
    from .interlinear.model import Sentence
    from .interlinear.round_trip import RoundTrip
    from .output import Batch
    from .source import Source
    from .table import Table


class Decision(NamedTuple):
    """What a sniffer takes a file for."""

    format: str
    because: str
    remark: str = ""  # for the user, if they might not expect it


Sniffer = Callable[["Source"], Decision | None]
TableWriter = Callable[[str | None, Sequence[str], Iterable["Batch"], bool], None]  # as `write_table`


@dataclass(frozen=True)
class Format:
    name: str

    # Recognising it.
    extensions: tuple[str, ...] = ()  # that declare it
    sniff: Sniffer | None = None
    sniff_words: Sniffer | None = None  # tried only where a word list is wanted
    sniff_segmentations: Sniffer | None = None  # and only where segmented words are
    sniff_sentences: Sniffer | None = None  # and only where interlinear text is
    declared_encoding: Callable[[str], str | None] | None = None  # from a file's path
    task: str | None = None  # that `evaluate` takes a gold file to be for

    # Its own readers, by the kind of data. Each row starts with its line.
    read_words: Callable[["Source"], Iterable[tuple[int, str, int]]] | None = None  # word, count
    read_segmentations: Callable[["Source"], Iterable[tuple[int, str, list[str]]]] | None = None  # word, morphs
    read_inflections: Callable[["Source"], Iterable[tuple[int, str, str, str]]] | None = None  # lemma, form, tags
    read_treebank: Callable[["Source"], "Treebank"] | None = None  # it is written back with new lemmas
    read_sentences: Callable[["Source"], list["Sentence"]] | None = None  # these give words and segmentations too
    read_glossed: Callable[["Source"], list["Sentence"]] | None = None  # if a glosser gets more, as a lexicon's affixes

    # Reading it as a table, for any other kind.
    is_table: bool = True
    is_workbook: bool = False
    is_verbatim: bool = False  # no line is a comment
    delimiter: str | None = None  # "" for one cell a line; None sniffs it
    splits_only_at_tabs: bool = False
    read_cells: Callable[["Source"], "Cells"] | None = None  # in place of splitting its lines
    split_entries: Callable[["Table"], None] | None = None  # makes words and counts of a word list's only column
    column_order: tuple[str, ...] = ()  # the roles of its columns, where there is no header
    layout: Literal["long", "wide"] | None = None  # long has a row for each language and concept

    # Writing it.
    output_extensions: tuple[str, ...] = ()
    write_table: TableWriter | None = None
    check_writer: Callable[[str | None], object] | None = None  # an InputError if it cannot write this path
    open_round_trip: Callable[["Source"], "RoundTrip"] | None = None  # to write glosses back into the file


UNDECLARED = Format("")  # a table or a list of which nothing more is known
