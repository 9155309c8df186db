"""The page of `segment`: each word's morphs and entropy profile, and the morphs, affixes and paradigms."""

from collections import defaultdict
from typing import Any

import numpy as np

from morphgpu.base.model import fitted_state
from morphgpu.segment.affixes import Affix
from morphgpu.segment.encoder import Encoder
from morphgpu.segment.entropy_tables import entropy_tables
from morphgpu.segment.listings import Listings
from morphgpu.segment.paradigms import Paradigm, shown_affixes
from morphgpu.segment.segmenter import Segmenter, encoder_of
from morphgpu.text.clusters import shown_alone

from .page import MAX_ROWS, curve, left_out, page, searchable, section

_PROFILES = 20_000
_SHOWN_STEMS = 5


def _profiles(segmenter: Segmenter, distinct: list[str]) -> list[list[Any]]:
    """For each of the first words: its symbols, and the entropy ahead of and behind each of its places."""
    language: Any = encoder_of(segmenter).language
    backend: Any = segmenter.backend
    tables = entropy_tables(distinct, language=language, keep_case=segmenter.keep_case, backend=backend)
    text = language.encode(distinct[:_PROFILES], keep_case=True)
    spelt = text.segment(np.ones(len(text.words.values), bool))
    ahead = tables.successor_entropies[:_PROFILES].round(2).tolist()
    behind = tables.predecessor_entropies[:_PROFILES].round(2).tolist()
    return [
        [symbols, own_ahead[: len(symbols) + 1], own_behind[: len(symbols) + 1]]
        for symbols, own_ahead, own_behind in zip(spelt, ahead, behind, strict=True)
    ]


def _inventory(words: list[str], segmentations: list[list[str]], encoder: Encoder) -> str:
    words_by_morph = defaultdict(list)
    for word, morphs in zip(words, segmentations, strict=True):
        for morph in dict.fromkeys(morphs if encoder.keep_case else map(encoder.language.casing.lower, morphs)):
            words_by_morph[morph].append(word)
    commonest = sorted(words_by_morph, key=lambda morph: -len(words_by_morph[morph]))
    rows = [
        [shown_alone(morph), len(words_by_morph[morph]), ", ".join(words_by_morph[morph][:3])] for morph in commonest
    ]
    return section("Morph inventory", searchable(["Morph", "Words", "Examples"], rows))


def _affixes(affixes: list[Affix]) -> str:
    rows = [
        [shown_alone(affix), side, word_count, stem_count, ", ".join(map("-".join, examples))]
        for side, affix, word_count, stem_count, examples in affixes
    ]
    return section("Affixes", searchable(["Affix", "Side", "Words", "Stems", "Examples"], rows)) if rows else ""


def _paradigms(paradigms: list[Paradigm]) -> str:
    if not paradigms:
        return ""
    overview, by_stem = [], []
    for side, affixes, stems in paradigms:
        shown = shown_affixes(affixes)
        overview.append([shown, side, len(stems), ", ".join(stems[:_SHOWN_STEMS])])
        by_stem += [[stem, shown, side] for stem in stems]
    paradigm_table = searchable(["Affixes", "Side", "Stems", "Examples"], overview)
    stem_table = searchable(["Stem", "Affixes", "Side"], by_stem)
    hint = "Search for a stem to see its paradigm, or for a paradigm's affixes to see its stems."
    return section("Paradigms", paradigm_table) + section("Stems", stem_table, hint)


def segment_page(segmenter: Segmenter, listed: list[str], listings: Listings) -> str:
    state = fitted_state(segmenter)
    distinct = list(dict.fromkeys(listed))
    words = distinct[:MAX_ROWS]
    segmentations = segmenter.segment(words)
    columns: dict[str, list[Any]] = {"Morphs": segmenter.surface(words) if state.canonicaliser else segmentations}
    if state.canonicaliser:
        columns["Morphemes"] = list(map(" ".join, segmentations))
    if state.model.probabilistic:
        columns["Confidence"] = [f"{probability:.2f}" for probability in segmenter.word_confidences(words)]
    if state.model.probabilistic and not state.canonicaliser:
        confidences = segmenter.confidences(words)
        columns["Confidence of each boundary"] = [
            " ".join(f"{value:.2f}" for value in by_boundary) for by_boundary in confidences
        ]
    rows = list(zip(*columns.values(), strict=True))
    table = searchable(list(columns), rows, profiles=_profiles(segmenter, distinct))

    hint = "Pick a word to see how varied the list is around each of its places. "
    side = section("Entropy profile", '<div id="profile"></div>', hint + left_out(_PROFILES, len(distinct), "profiles"))
    if segmenter.history is not None and len(segmenter.history):
        side += section("Fitness", curve("best fitness, by generation", segmenter.history))
    return page(
        "Morphs",
        f"{len(distinct):,} words, segmented by method {state.method}.",
        section("Words", table, left_out(len(words), len(distinct), "words")) + _paradigms(listings.paradigms),
        side + _inventory(words, segmentations, encoder_of(segmenter)) + _affixes(listings.affixes),
    )
