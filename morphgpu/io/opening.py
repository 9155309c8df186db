"""From a path to a `Source`: its bytes, its text, and its format as it was given or as the registry's sniffers find."""

from collections.abc import Iterable
from dataclasses import replace

from morphgpu.errors import InputError, check_choice

from .atomic import plain_suffix
from .format import UNDECLARED, Decision, Sniffer
from .formats.parquet import PARQUET, is_parquet, read_parquet
from .formats.xlsx.reader import is_workbook, read_sheet
from .options import ReadOptions
from .reading import Reading
from .registry import BY_EXTENSION, FORMATS, SNIFFING_ORDER
from .sniff.delimiter import lines_inside_quotes, sniff_delimiter
from .sniff.encoding import decode, sniff_encoding
from .sniff.foreign import foreign_bytes, foreign_text, unknown_markup
from .source import COMMENT_MARKS, InheritedOptions, ReadLog, Source
from .streams import display_name, read_bytes


def open_source(
    path: str, options: ReadOptions, inherited: InheritedOptions | None = None, content: bytes | None = None
) -> Source:
    """`content` stands for the file's bytes, if the caller has read them."""
    if options.format is not None:
        check_choice(options.flag("format").rstrip("="), options.format, FORMATS)
    given = UNDECLARED if options.format is None else FORMATS[options.format]
    source = Source(path, plain_suffix(path), options, inherited, ReadLog(Reading(display_name(path))), given)
    data = read_bytes(path, content)
    if given is PARQUET or is_parquet(data):
        source.log_format(PARQUET.name, "it was given" if given is PARQUET else "its first bytes")
        return replace(source, format=PARQUET, sheet=read_parquet(source, data))
    if given.is_workbook or is_workbook(data):
        return replace(source, sheet=read_sheet(source, data))
    if problem := foreign_bytes(data):
        raise InputError(f"{source.name}: {problem}")
    source = source.with_text(_decoded(source, data))
    source = _without_comments(_with_decision(source, _sniff_format(source)))
    return replace(source, data=data) if source.format.open_round_trip or source.format.read_treebank else source


def with_sniffed_format(source: Source, sniffers: Iterable[Sniffer | None]) -> Source:
    """For a schema, which tries the sniffers that are safe only for its own kind of data."""
    return _with_decision(source, _first_decision(source, sniffers)) if source.is_undeclared else source


def _first_decision(source: Source, sniffers: Iterable[Sniffer | None]) -> Decision | None:
    return next(filter(None, (sniff(source) for sniff in sniffers if sniff)), None)


def _with_decision(source: Source, decision: Decision | None) -> Source:
    if decision is None:
        return source
    source.log_format(decision.format, decision.because)
    source.remark(decision.remark)
    return replace(source, format=FORMATS[decision.format])


def _decoded(source: Source, data: bytes) -> str:
    options = source.options
    declared = BY_EXTENSION.get(source.suffix, UNDECLARED) if source.is_undeclared else source.format
    if not options.encoding and declared.declared_encoding and source.path != "-":
        options = replace(options, encoding=declared.declared_encoding(source.path))
    encoding = sniff_encoding(data, source.name, options)
    source.reading.encoding = encoding.name
    source.reading.evidence["encoding"] = encoding.because
    source.remark(encoding.remark)
    # A declared table may carry control characters, in the cells that are not read.
    return decode(data, encoding.name, source.name, options, allows_controls=source.is_declared_table)


def _sniff_format(source: Source) -> Decision | None:
    if not source.is_undeclared:
        return Decision(source.format.name, "it was given")
    if source.suffix in BY_EXTENSION:
        return Decision(BY_EXTENSION[source.suffix].name, "its extension")
    foreign = foreign_text(source.head)
    if not foreign and (decision := _first_decision(source, (format.sniff for format in SNIFFING_ORDER))):
        return decision
    main = source.inherited
    if main and main.options.format and (main.suffix, main.has_tabs) == (source.suffix, "\t" in source.text):
        remark = f"took the main input's format ({source.flag('format')} overrides it)"
        return Decision(main.options.format, "it looks like the main input", remark)
    if foreign := foreign or unknown_markup(source):
        cure = f"save its words as plain text or a table, or give {source.flag('format', 'list')} to take each line"
        raise source.error(1, f"this is {foreign}, and its markup is not words; {cure}")
    return None


def _without_comments(source: Source) -> Source:
    if source.format.is_verbatim or source.is_table_by_extension:
        return source
    if not any(mark in source.text for mark in COMMENT_MARKS):
        return source
    comments = [number for number, line in enumerate(source.lines, 1) if line.startswith(COMMENT_MARKS)]
    if comments and source.is_undeclared:
        inside = lines_inside_quotes(source.text)
        comments = [number for number in comments if number not in inside]
    if not comments:
        return source
    rest = source.without_lines(comments)
    if source.is_undeclared:
        source.remark_on_comments(comments, sniff_delimiter(rest).format_name)
    return rest
