"""The command line's readers, for Python. Each gives a list that the rest of the library takes as it is."""

import os
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Generic, TypedDict, TypeVar, Unpack

from ..errors import InputTypeError
from .atomic import PathLike
from .examples import example_records
from .families import COLUMNS, family_records
from .inflections import inflection_records, query_records
from .interlinear import Sentence, read_sentences
from .options import ReadOptions
from .pairs import alignment_records, pair_records
from .records import Records, totals_of
from .source import Source
from .word_lists import word_records

T = TypeVar("T")


class Options(TypedDict, total=False):
    """As the flags of the same names, which docs/files.md describes."""

    encoding: str | None
    format: str | None
    sheet: str | int | None
    columns: str | Sequence[str | int]
    header: bool | None
    languages: str | Sequence[str]
    separator: str | None
    skip_invalid: bool


class Rows(list[T], Generic[T]):
    """What a file held. `lines` has each row's line, and `reading` says how the file was read, and why."""

    def __init__(self, rows: Iterable[T], source: Source, lines: Sequence[int], names: Sequence[str] = ()) -> None:
        super().__init__(rows)
        source.report()
        self.lines = list(lines)
        self.names = list(names)  # of a row's items
        self.reading = source.reading


class WordList(Rows[str]):
    """The words in order, repeats too. `counts` has each word's total, for a job that goes by counts."""

    def __init__(self, records: Records) -> None:
        super().__init__(records["word"], records.source, records.lines)
        self._listed = records["word"], records["count"]

    @cached_property
    def counts(self) -> dict[str, int]:
        return totals_of(*self._listed)


def _listed(value: str | int | Sequence[str | int] | None) -> list[str]:
    items = value.split(",") if isinstance(value, str) else [value] if isinstance(value, int) else value or []
    return [str(item).strip() for item in items]


def _open(path: PathLike, options: Options) -> Source:
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(f"path is {type(path).__name__}; give the name of a file")
    if unknown := options.keys() - Options.__annotations__.keys():
        raise InputTypeError(f"there is no option {min(unknown)}; choose from {', '.join(Options.__annotations__)}")
    given: dict[str, Any] = dict(options)
    given["columns"] = _listed(options.get("columns"))
    given["languages"] = _listed(options.get("languages"))
    given["sheet"] = None if options.get("sheet") is None else str(options["sheet"])
    return Source(os.fspath(path), ReadOptions(**given, prefix=None))


def _rows(records: Records, *names: str) -> Rows[Any]:
    return Rows(records.rows(*names), records.source, records.lines, names)


def read_words(path: PathLike, **options: Unpack[Options]) -> WordList:
    """The words of a list, a table, a dictionary or a text. Their counts are in `.counts`.

    >>> from pathlib import Path
    >>> _ = Path("words.csv").write_text("word,count\\ncats,3\\ndog,5\\n")
    >>> morphgpu.read_words("words.csv").counts
    {'cats': 3, 'dog': 5}
    """
    return WordList(word_records(_open(path, options)))


def read_examples(path: PathLike, **options: Unpack[Options]) -> Rows[tuple[str, list[str]]]:
    """Divided words as (word, morphs), for `Segmenter.fit` and `evaluate`.

    >>> from pathlib import Path
    >>> _ = Path("divided.txt").write_text("walk-ed\\nun-do\\n")
    >>> morphgpu.read_examples("divided.txt")
    [('walked', ['walk', 'ed']), ('undo', ['un', 'do'])]
    """
    return _rows(example_records(_open(path, options)), "word", "morphs")


def read_inflections(path: PathLike, **options: Unpack[Options]) -> Rows[tuple[str, str, str]]:
    """Rows of (lemma, form, tags), for `Inflector.fit` and `evaluate`.

    >>> from pathlib import Path
    >>> _ = Path("forms.csv").write_text("lemma,form,tags\\ngo,went,V;PST\\n")
    >>> morphgpu.read_inflections("forms.csv")
    [('go', 'went', 'V;PST')]
    """
    return _rows(inflection_records(_open(path, options)), "lemma", "form", "tags")


def read_queries(path: PathLike, *, reverse: bool = False, **options: Unpack[Options]) -> Rows[tuple[str, str]]:
    """Rows of (lemma, tags) to inflect, or with `reverse` of (form, tags) to lemmatise.

    >>> from pathlib import Path
    >>> _ = Path("queries.csv").write_text("lemma,tags\\ngo,V;PST\\n")
    >>> morphgpu.read_queries("queries.csv")
    [('go', 'V;PST')]
    """
    return _rows(query_records(_open(path, options), reverse), "word", "tags")


def read_pairs(path: PathLike, *, tokens: bool = False, **options: Unpack[Options]) -> Rows[tuple[str, str]]:
    """Rows of (source, target), for `align`. With `tokens`, the words are segments split by spaces.

    >>> from pathlib import Path
    >>> _ = Path("pairs.csv").write_text("source,target\\nnoche,noite\\n")
    >>> morphgpu.read_pairs("pairs.csv")
    [('noche', 'noite')]
    """
    return _rows(pair_records(_open(path, options), tokens), "source", "target")


def read_cognates(
    path: PathLike, *, tokens: bool | None = None, given_sets: bool = False, **options: Unpack[Options]
) -> Rows[tuple[str, ...]]:
    """Rows of (language, concept, form) for `cognate_sets`; with `given_sets`, each has its set too.

    >>> from pathlib import Path
    >>> _ = Path("family.csv").write_text("concept,Maori,Samoan\\nthree,toru,tolu\\n")
    >>> morphgpu.read_cognates("family.csv")
    [('Maori', 'three', 'toru'), ('Samoan', 'three', 'tolu')]
    """
    records, _ = family_records(_open(path, options), tokens, given_sets)
    return _rows(records, *COLUMNS[: 4 if given_sets else 3])


def read_alignments(path: PathLike, **options: Unpack[Options]) -> Rows[tuple[list[str], list[str]]]:
    """Rows of (source segments, target segments), with "" for a gap, for `evaluate`.

    >>> from pathlib import Path
    >>> _ = Path("aligned.tsv").write_text("h a n d\\t- a n t\\n")
    >>> morphgpu.read_alignments("aligned.tsv")
    [(['h', 'a', 'n', 'd'], ['', 'a', 'n', 't'])]
    """
    return _rows(alignment_records(_open(path, options)), "source", "target")


def read_interlinear(path: PathLike, **options: Unpack[Options]) -> Rows[Sentence]:
    """The sentences of a Toolbox, FLEx, ELAN or glossing file, with their words, morphs and glosses.

    A sentence has `text`, `morph_line`, `gloss_line`, `translation`, `reference` and `words`. A word has `form`,
    `morphs`, `division`, `gloss`, `is_guess` and `confidence`.

    >>> from pathlib import Path
    >>> _ = Path("text.txt").write_text("\\\\t Evde.\\n\\\\m ev-de\\n\\\\g house-LOC\\n")
    >>> morphgpu.read_interlinear("text.txt")[0].words[0].morphs
    (Morph(form='ev', gloss='house'), Morph(form='-de', gloss='LOC'))
    """
    source = _open(path, options)
    sentences = read_sentences(source)
    return Rows(sentences, source, [sentence.line for sentence in sentences])
