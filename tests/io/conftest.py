import logging

import pytest

import morphgpu
from morphgpu.io.opening import open_source
from morphgpu.io.options import ReadOptions
from morphgpu.io.schemas.words import word_records


def counted_words(path, **options):
    """Each row with its own count, which the public reader sums."""
    records = word_records(open_source(str(path), ReadOptions(**options)))
    records.source.report()
    return records.rows("word", "count")


def with_flags(reader, **fixed):
    """A public reader whose messages name the command line's flags."""

    def read(path, **options):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("morphgpu.io.readers.ReadOptions", lambda prefix, **given: ReadOptions(**given))
            return reader(path, **fixed, **options)

    return read


READERS = {
    "words": counted_words,
    "examples": with_flags(morphgpu.read_examples),
    "inflections": with_flags(morphgpu.read_inflections),
    "queries": with_flags(morphgpu.read_queries),
    "forms": with_flags(morphgpu.read_queries, reverse=True),
    "pairs": with_flags(morphgpu.read_pairs),
    "tokens": with_flags(morphgpu.read_pairs, tokens=True),
    "alignments": with_flags(morphgpu.read_alignments),
    "cognates": with_flags(morphgpu.read_cognates),
    "interlinear": with_flags(morphgpu.read_interlinear),
}


@pytest.fixture
def read(tmp_path, caplog):
    """Writes a file, unless `content` is None, and reads it. `caplog` then has the notes of that reading alone."""

    def read(kind, content, name="input.txt", **options):
        if content is not None:
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        caplog.clear()
        with caplog.at_level(logging.WARNING, "morphgpu"):
            return READERS[kind](tmp_path / name, **options)

    return read
