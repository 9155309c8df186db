"""A toy format: a first line `%tally`, and then a word and a stroke for each use of it."""

from morphgpu.io.format import Decision, Format
from morphgpu.io.output import rows_of, write_text


def sniff(source):
    return Decision("tally", "its first line") if source.lines[0] == "%tally" else None


def read_words(source):
    for line, text in enumerate(source.lines, 1):
        if text and not text.startswith("%"):
            word, strokes = text.split()
            yield line, word, len(strokes)


def write_table(path, names, batches, headed):
    write_text(path, (" => ".join(map(str, row)) + "\n" for batch in batches for row in rows_of(batch)))


TALLY = Format(
    "tally",
    (".tally",),
    sniff=sniff,
    read_words=read_words,
    is_table=False,
    output_extensions=(".tally",),
    write_table=write_table,
)
