"""The tables of shared tasks. They have no header, and their columns have a fixed order."""

from ..format import Format
from .counted import split_leading_counts

MORPHO_CHALLENGE = Format(
    "morpho-challenge",
    task="segment",
    splits_only_at_tabs=True,
    split_entries=split_leading_counts,
    column_order=("word", "morphs"),
)
SIGMORPHON_2022 = Format("sigmorphon2022", task="segment", column_order=("word", "morphs"))
UNIMORPH = Format("unimorph", task="inflect", column_order=("lemma", "form", "tags"))
SIGMORPHON_2023 = Format("sigmorphon2023", task="inflect", column_order=("lemma", "tags", "form"))
