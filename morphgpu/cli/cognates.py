import os
from typing import TYPE_CHECKING, Any

import click

from morphgpu.errors import InputError

from . import conflicts, flags
from .help import Command
from .method_flags import given
from .shared import Shared, sharing

if TYPE_CHECKING:
    from morphgpu.cognates.family.result import CognateSets


@click.command(cls=Command)
@click.argument("wordlist")
@click.option(
    "--threshold", type=click.FloatRange(0, 2), metavar="T", help="Higher makes larger sets.  [default: 0.65]"
)
@click.option("--given-sets", is_flag=True, help="Align the sets that the list gives, and do not look for others.")
@click.option("--patterns", metavar="FILE", help="Write the recurring correspondences, with counts and examples.")
@flags.stack(flags.writing, flags.reporting)
@flags.group(
    flags.SPELLING,
    click.option("--tokens/--no-tokens", default=None, help="Whether the forms are split into sounds by spaces."),
    flags.sounds,
    flags.digraphs("Letters that are one sound."),
)
@flags.group(
    "Exports",
    click.option("--export-lingpy", metavar="FILE", help="Write a word list for LingPy and EDICTOR."),
    click.option("--export-cldf", metavar="DIR", help="Write a CLDF dataset with its cognates."),
    click.option("--export-nexus", metavar="FILE", help="Write a binary matrix for phylogenetic programs."),
)
@flags.stack(flags.reading, flags.running, flags.seeding)
@sharing
def cognates(
    shared: Shared,
    wordlist: str,
    patterns: str | None,
    export_lingpy: str | None,
    export_cldf: str | None,
    export_nexus: str | None,
    **settings: Any,
) -> None:
    """Find the cognate sets of a family, and align each.

    \b
    Examples:
      morphgpu cognates family.xlsx --ipa --report family.html
      morphgpu cognates wordlist.tsv --export-lingpy edictor.tsv --export-nexus matrix.nex
      morphgpu cognates judged.tsv --given-sets --patterns patterns.tsv

    WORDLIST has a row for each language, concept and form, or a column for each language. Prints language, concept,
    form, set, alignment.
    """
    from morphgpu.io.formats.cldf import CLDF_FILES, make_folder
    from morphgpu.io.output import columns_of
    from morphgpu.io.schemas.pairs import show_segments

    conflicts.none_with({"given_sets": settings["given_sets"]}, threshold=settings["threshold"] is not None)
    if export_cldf:
        make_folder(export_cldf)
    cldf_files = [os.path.join(export_cldf, name) for name in CLDF_FILES] if export_cldf else []
    shared.check([wordlist], [patterns, export_lingpy, export_nexus, *cldf_files])
    found, ids = _find(shared, wordlist, settings)

    if patterns:
        _write_patterns(patterns, found)
    if export_lingpy:
        found.export_lingpy(export_lingpy, ids=ids)
    if export_cldf:
        found.export_cldf(export_cldf, ids=ids)
    if export_nexus:
        found.export_nexus(export_nexus)
    rows = [(word.language, word.concept, word.form, word.set, show_segments(word.alignment)) for word in found]
    shared.write(["language", "concept", "form", "set", "alignment"], columns_of(rows))
    if shared.report:
        from morphgpu.reports.cognates import cognates_page

        shared.write_report(cognates_page(found))


def _find(shared: Shared, path: str, settings: dict[str, Any]) -> "tuple[CognateSets, list[str]]":
    """The sets, and the ids that the list has for its rows."""
    from morphgpu.cognates.aligner import spelling_for
    from morphgpu.cognates.family.sets import are_tokens, cognate_sets
    from morphgpu.io.schemas.families import family_records

    is_unspaced = settings["ipa"] or settings["digraphs"]
    tokens = False if settings["tokens"] is None and is_unspaced else settings["tokens"]
    listed, tokens = family_records(shared.open(path), tokens, settings["given_sets"])
    settings["tokens"] = are_tokens(listed["form"], tokens)
    spelling = spelling_for("symbols", *(settings[name] for name in ("tokens", "digraphs", "ipa", "asjp")))
    rows = listed.checked(spelling.encode, "form").rows("language", "concept", "form", "set")
    try:
        return cognate_sets(rows, **given(settings), **shared.compute), listed["id"]
    except InputError as error:
        raise InputError(f"{listed.source.name}: {error}") from None


def _write_patterns(path: str, found: "CognateSets") -> None:
    from morphgpu.cognates.family.patterns import pattern_rows
    from morphgpu.io.output import columns_of
    from morphgpu.io.results import write_table

    rows = pattern_rows(found.patterns, found.languages)
    write_table(path, ["count", *found.languages, "examples"], columns_of(rows), headed=True)
