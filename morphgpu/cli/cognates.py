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
    from morphgpu.io.schemas.cognates import Original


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
    click.option("--export-newick", metavar="FILE", help="Write the UPGMA tree of the languages."),
    click.option("--export-distances", metavar="FILE", help="Write their distances as a table, or for PHYLIP if .dst."),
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
    export_newick: str | None,
    export_distances: str | None,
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
    from morphgpu.cognates.family.result import export_as_cldf, export_as_lingpy, with_names
    from morphgpu.io.formats.cldf import CLDF_FILES, make_folder
    from morphgpu.io.output import columns_of
    from morphgpu.io.schemas.pairs import show_segments

    conflicts.none_with({"given_sets": settings["given_sets"]}, threshold=settings["threshold"] is not None)
    if export_cldf:
        make_folder(export_cldf)
    cldf_files = [os.path.join(export_cldf, name) for name in CLDF_FILES] if export_cldf else []
    shared.check([wordlist], [patterns, export_lingpy, export_nexus, export_newick, export_distances, *cldf_files])
    found, original, is_by_morpheme = _find(shared, wordlist, settings)
    named = with_names(found, original)

    if patterns:
        _write_patterns(patterns, found)
    if export_lingpy:
        export_as_lingpy(found, export_lingpy, original)
    if export_cldf:
        export_as_cldf(found, export_cldf, original)
    if export_nexus:
        found.export_nexus(export_nexus)
    if export_newick:
        named.export_newick(export_newick)
    if export_distances:
        named.export_distances(export_distances)
    sets: list[Any] = [word.set for word in found]
    if is_by_morpheme and found.partial_sets:
        sets = [" ".join(map(str, numbers)) for numbers in found.partial_sets]
    rows = [(*word[:3], label, show_segments(word.alignment)) for word, label in zip(found, sets, strict=True)]
    shared.write(["language", "concept", "form", "set", "alignment"], columns_of(rows))
    if shared.report:
        from morphgpu.reports.cognates import cognates_page

        shared.write_report(cognates_page(named))


def _find(shared: Shared, path: str, settings: dict[str, Any]) -> "tuple[CognateSets, Original, bool]":
    """The sets, what else the list has, and whether it has no sets but those of morphemes."""
    from morphgpu.cognates.aligner import spelling_for
    from morphgpu.cognates.family.partial import are_partial
    from morphgpu.cognates.family.sets import are_tokens, cognate_sets
    from morphgpu.io.schemas.families import family_records, original_of
    from morphgpu.text.alternatives import all_without_remarks

    is_unspaced = settings["ipa"] or settings["digraphs"]
    tokens = False if settings["tokens"] is None and is_unspaced else settings["tokens"]
    listed = family_records(shared.open(path), tokens, settings["given_sets"])
    records = listed.records
    settings["tokens"] = are_tokens(records["form"], listed.tokens)
    spelling = spelling_for("symbols", *(settings[name] for name in ("tokens", "digraphs", "ipa", "asjp")))
    records.checked(lambda forms: spelling.encode(all_without_remarks(forms)), "form")
    if are_partial(records["partial"]):
        settings["partial_sets"] = records["partial"]
    try:
        found = cognate_sets(records.rows("language", "concept", "form", "set"), **given(settings), **shared.compute)
    except InputError as error:
        raise InputError(f"{records.source.name}: {error}") from None
    records.keep([bool(word.set) for word in found])  # an export has only the words that have sounds
    return found, original_of(listed, settings["tokens"], settings["given_sets"]), are_partial(records["set"])


def _write_patterns(path: str, found: "CognateSets") -> None:
    from morphgpu.cognates.family.patterns import pattern_rows
    from morphgpu.io.output import columns_of
    from morphgpu.io.results import write_table

    rows = pattern_rows(found.patterns, found.languages)
    write_table(path, ["count", *found.languages, "examples"], columns_of(rows), headed=True)
