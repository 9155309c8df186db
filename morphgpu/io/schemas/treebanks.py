"""Sentences of tokens with their lemmas and tags: from a treebank, or a token a row from an inflection table."""

from ..formats.conllu import Token
from ..source import Source
from .inflections import inflection_records, query_records


def example_sentences(source: Source) -> list[list[Token]]:
    if source.format.read_treebank:
        return source.format.read_treebank(source).sentences
    records = inflection_records(source)
    return [[Token(line, *row)] for line, row in zip(records.lines, records.rows("lemma", "form", "tags"), strict=True)]


def training_sentences(source: Source) -> list[list[Token]]:
    """With a treebank's multiword tokens too, since running text has those, and not their pieces."""
    if not source.format.read_treebank:
        return example_sentences(source)
    treebank = source.format.read_treebank(source)
    return treebank.sentences + [[token] for token in treebank.multiword_tokens]


def query_sentences(source: Source) -> list[list[Token]]:
    if source.format.read_treebank:
        return source.format.read_treebank(source).sentences
    records = query_records(source, reverse=True)
    return [[Token(line, "", *row)] for line, row in zip(records.lines, records.rows("word", "tags"), strict=True)]
