"""The command line's readers, for Python. Each gives a list that the rest of the library takes as it is."""

import os
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import IO, Any, Generic, TypedDict, TypeVar, Unpack

from morphgpu.docstrings import documented
from morphgpu.errors import InputError, InputTypeError

from .atomic import PathLike
from .interlinear.model import Sentence
from .opening import open_source
from .options import ReadOptions
from .records import Records, totals_of
from .schemas.families import COLUMNS, family_records
from .schemas.inflections import inflection_records, query_records
from .schemas.interlinear import read_sentences
from .schemas.pairs import alignment_records, pair_records
from .schemas.segmentations import example_records
from .schemas.treebanks import example_sentences
from .schemas.words import word_records
from .source import Source
from .streams import MAX_BYTES

T = TypeVar("T")
PathOrFile = PathLike | IO[bytes] | IO[str]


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


_OPTIONS = {
    "encoding": "The text's encoding. None detects it. A file that is open in text mode is already decoded.",
    "format": 'The format, such as "csv", "conllu" or "list", which takes each line whole. None goes by the '
    "extension and the content.",
    "sheet": "A workbook's sheet, by name or by number from 1. None takes the only one that holds anything.",
    "columns": "The columns to read, by name or by number from 1, or the markers or tiers. None detects them.",
    "header": "Whether the first row is a header. None detects it.",
    "languages": "Which languages or writing systems to read, where the file has several. None detects them.",
    "separator": "The mark between morphs. None detects it.",
    "skip_invalid": "Whether a bad row is left out and reported. With None or False it is an error.",
}
_PATH = {"path": "A file's name, or a file that is open for reading, as text or as bytes. It may be compressed."}


class Rows(list[T], Generic[T]):
    """What a reader returns: a list of rows.

    Attributes
    ----------
    lines
        Each row's line in the file.
    names
        The names of a row's items.
    reading
        How the file was read, and why.
    """

    def __init__(self, rows: Iterable[T], source: Source, lines: Sequence[int], names: Sequence[str] = ()) -> None:
        super().__init__(rows)
        source.report()
        self.lines = list(lines)
        self.names = list(names)
        self.reading = source.reading


class WordList(Rows[str]):
    """What `read_words` returns: `Rows` of the words in order, repeats too."""

    def __init__(self, records: Records) -> None:
        super().__init__(records["word"], records.source, records.lines)
        self._listed = records["word"], records["count"]
        self._has_counts = records["count"].count(1) < len(records)

    @cached_property
    def counts(self) -> dict[str, int]:
        """Each word's total count, for a job that goes by counts."""
        return totals_of(*self._listed)


def _listed(value: str | int | Sequence[str | int] | None) -> list[str]:
    items = value.split(",") if isinstance(value, str) else [value] if isinstance(value, int) else value or []
    return [str(item).strip() for item in items]


def _read_all(file: IO[Any], name: str) -> bytes | str:
    try:
        return file.read(MAX_BYTES + 1)  # one more than is allowed, so that the limit is reported
    except UnicodeError as error:
        raise InputError(f"{name}: it is not in the encoding that it was opened with ({error}); open it 'rb'") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: it cannot be read ({error}); give a file that is open for reading") from None


def _open(path: PathOrFile, options: Options) -> Source:
    if unknown := options.keys() - _OPTIONS.keys():
        raise InputTypeError(f"there is no option {min(unknown)}; choose from {', '.join(_OPTIONS)}")
    given: dict[str, Any] = dict(options)
    given["columns"] = _listed(options.get("columns"))
    given["languages"] = _listed(options.get("languages"))
    given["sheet"] = None if options.get("sheet") is None else str(options["sheet"])
    if isinstance(path, str | os.PathLike):
        return open_source(os.fspath(path), ReadOptions(**given, prefix=None))
    if not hasattr(path, "read"):
        raise InputTypeError(f"path is {type(path).__name__}; give the name of a file, or an open file")

    own_name = getattr(path, "name", None)  # its extension may tell the format
    name = os.fspath(own_name) if own_name and isinstance(own_name, str | os.PathLike) else "the open file"
    content = _read_all(path, name)
    if isinstance(content, str):
        content = content.encode("utf-8", "surrogatepass")
        given["encoding"] = "utf-8"
    return open_source(name, ReadOptions(**given, prefix=None), content=content)


def _rows(records: Records, *names: str) -> Rows[Any]:
    return Rows(records.rows(*names), records.source, records.lines, names)


@documented(_OPTIONS, _PATH)
def read_words(path: PathOrFile, **options: Unpack[Options]) -> WordList:
    """Read the words of a list, a table, a dictionary or a text.

    Returns
    -------
    WordList
        The words in order, with their counts.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("words.csv").write_text("word,count\\ncats,3\\ndog,5\\n")
    >>> morphgpu.read_words("words.csv").counts
    {'cats': 3, 'dog': 5}
    """
    return WordList(word_records(_open(path, options)))


@documented(_OPTIONS, _PATH)
def read_examples(path: PathOrFile, **options: Unpack[Options]) -> Rows[tuple[str, list[str]]]:
    """Read segmented words, for `Segmenter.fit` and `evaluate`.

    Returns
    -------
    Rows
        Of (word, morphs).

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("segmented.txt").write_text("walk-ed\\nun-do\\n")
    >>> morphgpu.read_examples("segmented.txt")
    [('walked', ['walk', 'ed']), ('undo', ['un', 'do'])]
    """
    return _rows(example_records(_open(path, options)), "word", "morphs")


@documented(_OPTIONS, _PATH)
def read_inflections(path: PathOrFile, **options: Unpack[Options]) -> Rows[tuple[str, str, str]]:
    """Read inflected forms, for `Inflector.fit` and `evaluate`.

    Returns
    -------
    Rows
        Of (lemma, form, tags).

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("forms.csv").write_text("lemma,form,tags\\ngo,went,V;PST\\n")
    >>> morphgpu.read_inflections("forms.csv")
    [('go', 'went', 'V;PST')]
    """
    return _rows(inflection_records(_open(path, options)), "lemma", "form", "tags")


@documented(_OPTIONS, _PATH)
def read_treebank(path: PathOrFile, **options: Unpack[Options]) -> Rows[list[tuple[str, str, str]]]:
    """Read sentences of tokens, for a `Lemmatiser`. Each row of an inflection table is a sentence of its own.

    Returns
    -------
    Rows
        For each sentence, the (lemma, form, tags) of its syntactic words. A lemma that is not given is empty.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("one.conllu").write_text("1\\tcats\\tcat\\tNOUN\\t_\\tNumber=Plur\\t0\\troot\\t_\\t_\\n")
    >>> morphgpu.read_treebank("one.conllu")
    [[('cat', 'cats', 'NOUN;Number=Plur')]]
    """
    source = _open(path, options)
    sentences = example_sentences(source)
    rows = ([token.row for token in sentence] for sentence in sentences)
    return Rows(rows, source, [sentence[0].line for sentence in sentences])


@documented(_OPTIONS, _PATH)
def read_queries(path: PathOrFile, *, reverse: bool = False, **options: Unpack[Options]) -> Rows[tuple[str, str]]:
    """Read words to inflect, for `Inflector.predict`.

    Parameters
    ----------
    reverse
        Whether the words are forms to lemmatise, and not lemmas.

    Returns
    -------
    Rows
        Of (word, tags).

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("queries.csv").write_text("lemma,tags\\ngo,V;PST\\n")
    >>> morphgpu.read_queries("queries.csv")
    [('go', 'V;PST')]
    """
    return _rows(query_records(_open(path, options), reverse), "word", "tags")


@documented(_OPTIONS, _PATH)
def read_pairs(path: PathOrFile, *, tokens: bool = False, **options: Unpack[Options]) -> Rows[tuple[str, str]]:
    """Read pairs of words, for `align`.

    Parameters
    ----------
    tokens
        Whether the words are split into segments by spaces.

    Returns
    -------
    Rows
        Of (source, target).

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("pairs.csv").write_text("source,target\\nnoche,noite\\n")
    >>> morphgpu.read_pairs("pairs.csv")
    [('noche', 'noite')]
    """
    return _rows(pair_records(_open(path, options), tokens), "source", "target")


@documented(_OPTIONS, _PATH)
def read_cognates(
    path: PathOrFile, *, tokens: bool | None = None, given_sets: bool = False, **options: Unpack[Options]
) -> Rows[tuple[str, ...]]:
    """Read the word lists of a language family, for `cognate_sets`.

    Parameters
    ----------
    tokens
        Whether to read forms that are split into sounds. None takes those where the file has them.
    given_sets
        Whether to read each word's cognate set too.

    Returns
    -------
    Rows
        Of (language, concept, form), and with `given_sets` the set.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("family.csv").write_text("concept,Maori,Samoan\\nthree,toru,tolu\\n")
    >>> morphgpu.read_cognates("family.csv")
    [('Maori', 'three', 'toru'), ('Samoan', 'three', 'tolu')]
    """
    records = family_records(_open(path, options), tokens, given_sets).records
    return _rows(records, *COLUMNS[: 4 if given_sets else 3])


@documented(_OPTIONS, _PATH)
def read_alignments(path: PathOrFile, **options: Unpack[Options]) -> Rows[tuple[list[str], list[str]]]:
    """Read gold alignments, for `evaluate`.

    Returns
    -------
    Rows
        Of (source segments, target segments), with "" for a gap.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("aligned.tsv").write_text("h a n d\\t- a n t\\n")
    >>> morphgpu.read_alignments("aligned.tsv")
    [(['h', 'a', 'n', 'd'], ['', 'a', 'n', 't'])]
    """
    return _rows(alignment_records(_open(path, options)), "source", "target")


@documented(_OPTIONS, _PATH)
def read_interlinear(path: PathOrFile, **options: Unpack[Options]) -> Rows[Sentence]:
    """Read the sentences of a Toolbox, FLEx, ELAN or glossing file, or of a CLDF ExampleTable.

    A dictionary gives a sentence of one word for each sense of each headword, affix and allomorph.

    Returns
    -------
    Rows
        Of `Sentence`.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("text.txt").write_text("\\\\t Evde.\\n\\\\m ev-de\\n\\\\g house-LOC\\n")
    >>> morphgpu.read_interlinear("text.txt")[0].words[0].morphs
    (Morph(form='ev', gloss='house'), Morph(form='-de', gloss='LOC'))
    """
    source = _open(path, options)
    sentences = read_sentences(source, for_glossing=True)
    return Rows(sentences, source, [sentence.line for sentence in sentences])
