"""Reading the utterances of an ELAN file."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from morphgpu.errors import InputError, first_few
from morphgpu.io.interlinear.lines import (
    Paired,
    analysed,
    pair_lines,
    paired_word,
    remark_on_unpaired,
    remark_on_unread_glosses,
    without_punctuation,
)
from morphgpu.io.interlinear.model import Sentence, Word
from morphgpu.io.interlinear.xml_documents import parse_document
from morphgpu.io.source import Source
from morphgpu.io.xml import Node

from .roles import Roles, find_roles, named_roles
from .tiers import GUESSED, Annotation, Tier, read_tiers

ROOT = "ANNOTATION_DOCUMENT"
_ROLE_NAMES = ("words", "morphs", "glosses", "translation")


class Utterance(NamedTuple):
    sentence: Sentence
    roles: Roles
    annotation: Annotation
    tokens: list[Annotation]  # one for each of the sentence's words; none if the file does not split it


def _line_under(tier: Tier | None, parents: Sequence[Annotation]) -> str:
    return " ".join(filter(None, (tier.text_under(parent) for parent in parents))) if tier else ""


def gloss_under(roles: Roles, parent: Annotation) -> str:
    return next(filter(None, (tier.text_under(parent) for tier in roles.glosses)), "")


def morphs_under(roles: Roles, parent: Annotation) -> list[Annotation]:
    return [part for part in (roles.morphs.under(parent) if roles.morphs else []) if part.value]


def _glosses_under(roles: Roles, parent: Annotation) -> list[str]:
    """They hang from the morphs, or from the morphs' parent."""
    whole = gloss_under(roles, parent)
    return [whole] if whole else [gloss_under(roles, part) for part in morphs_under(roles, parent)]


def _word(roles: Roles, word: Annotation) -> Word:
    parts = morphs_under(roles, word)
    if whole := gloss_under(roles, word):
        return analysed(word.value, _line_under(roles.morphs, [word]), whole, word.line)
    return paired_word(word.value, [(part.value, gloss_under(roles, part)) for part in parts], word.line)


def _guessed(parent: Tier | None, role: str) -> list[Tier]:
    return [tier for tier in parent.guessed if tier.name.startswith(GUESSED + role)] if parent else []


def _word_or_guess(roles: Roles, annotation: Annotation) -> Word:
    given = _word(roles, annotation)
    if given.gloss:
        return given
    for morphs in [roles.morphs, *_guessed(roles.words, "morphs")]:
        for glosses in _guessed(morphs, "glosses"):
            guess = _word(roles._replace(morphs=morphs, glosses=[glosses]), annotation)
            if guess.gloss:
                return guess._replace(is_guess=True)
    return given


def _tokens(roles: Roles, utterance: Annotation) -> list[Annotation]:
    if not roles.words:
        return []
    return roles.words.under(utterance) if roles.sentences else [utterance]


def _split_words(roles: Roles, utterance: Annotation) -> dict[Annotation, Word]:
    tokens = (token for token in _tokens(roles, utterance) if without_punctuation(token.value))
    words = {token: _word_or_guess(roles, token) for token in tokens}
    return {token: word for token, word in words.items() if word.form}


def _unsplit_words(roles: Roles, utterance: Annotation, text: str) -> Paired:
    for tier in _guessed(roles.sentences, "words"):
        if guesses := _split_words(Roles(roles.sentences, tier), utterance):
            return Paired(list(guesses.values()), True)
    morph_line = _line_under(roles.morphs, [utterance])
    return pair_lines(text, morph_line, " ".join(_glosses_under(roles, utterance)), utterance.line)


def _text(roles: Roles, utterance: Annotation) -> str:
    """A label such as `story.004` is no text."""
    if roles.text is roles.sentences:
        return utterance.value
    return _line_under(roles.text, [utterance]) or _line_under(roles.words, [utterance])


def _in_reading_order(tier: Tier) -> list[Annotation]:
    """Those with no time of their own follow their parents."""
    if tier.parent is None or all(annotation.start >= 0 for annotation in tier.annotations):
        return tier.annotations
    by_parent = [child for parent in _in_reading_order(tier.parent) for child in tier.under(parent)]
    return list(dict.fromkeys([*by_parent, *tier.annotations]))


def _lineages(holder: Tier) -> Iterator[list[Annotation]]:
    """Each of its annotations, and then those above it."""
    parents = {
        child.id: parent
        for tier in holder.lineage()
        for parent in (tier.parent.annotations if tier.parent else [])
        for child in tier.under(parent)
    }
    depth = len(list(holder.lineage()))
    for annotation in _in_reading_order(holder):
        lineage = [annotation]
        while len(lineage) < depth and lineage[-1].id in parents:
            lineage.append(parents[lineage[-1].id])
        yield lineage


def _utterances(source: Source, roles: Roles) -> list[Utterance]:
    holder = roles.sentences or roles.words
    assert holder is not None
    utterances = []
    unpaired = []
    given_glosses = []
    for annotation, *above in _lineages(holder):
        text = _text(roles, annotation)
        split = _split_words(roles, annotation)
        words, is_whole = Paired(list(split.values()), True) if split else _unsplit_words(roles, annotation, text)
        unpaired += [] if is_whole else [annotation.line]
        labels = above if roles.text is roles.sentences else [annotation]
        translation = _line_under(roles.translation, [annotation, *above])
        sentence = Sentence(text, tuple(words), translation, labels[0].value if labels else "", annotation.line)
        utterances.append(Utterance(sentence, roles, annotation, list(split)))
        glossed = _tokens(roles, annotation) or [annotation]
        given_glosses.append(
            [gloss for unit in glossed for gloss in _glosses_under(roles, unit)] if roles.morphs else []
        )
    remark_on_unpaired(source, unpaired)
    remark_on_unread_glosses(source, [utterance.sentence for utterance in utterances], given_glosses)
    return [utterance for utterance in utterances if utterance.sentence.words]


def _chosen_roles(source: Source, root: Node, tops: list[Tier]) -> list[Roles]:
    """A name with no speaker stands for that tier of every speaker."""
    names = source.options.columns
    if not names:
        return find_roles(tops)
    if len(names) > len(_ROLE_NAMES):
        return []
    return named_roles(tops, names) or named_roles(read_tiers(root, pools_speakers=False), names)


def read_utterances(source: Source, root: Node) -> list[Utterance]:
    """Those of each speaker in turn."""
    tops = read_tiers(root, pools_speakers=True)
    if not tops:
        return []
    names = [name for top in tops for tier in top.subtree() for name in tier.names]
    found = _chosen_roles(source, root, tops)
    if not found:
        raise InputError(
            f"{source.name}: cannot tell which of its tiers ({first_few(names, 20)}) hold the words; "
            f"name those of the {', '.join(_ROLE_NAMES)}, in that order, with {source.flag('columns')}"
        )
    _record_tiers(source, found, names)
    return [utterance for roles in found for utterance in _utterances(source, roles)]


def parse(source: Source, text: str) -> Node:
    return parse_document(source, text, ROOT)


def read_elan(source: Source) -> list[Sentence]:
    root = parse(source, source.text)
    return [utterance.sentence for utterance in read_utterances(source, root)]


def _names_of(tiers: Sequence[Tier | None]) -> list[str]:
    return [name for tier in tiers if tier for name in tier.names]


def _record_tiers(source: Source, found: list[Roles], names: list[str]) -> None:
    reading = source.reading
    by_role: list[Sequence[Tier | None]] = [
        [roles.words or roles.sentences for roles in found],
        [roles.morphs for roles in found],
        [tier for roles in found for tier in roles.glosses],
        [roles.translation for roles in found],
    ]
    used = set(_names_of([tier for roles in found for tier in (roles.sentences, roles.text)]))
    for role, tiers in zip(_ROLE_NAMES, by_role, strict=True):
        if role_names := _names_of(tiers):
            reading.columns[role] = f"tier {first_few(list(map(repr, role_names)), 6)}"
            used.update(role_names)
    reading.unused = [repr(name) for name in names if name not in used]
    if not source.options.columns:
        unused = f", and {first_few(reading.unused, 8)} passed over" if reading.unused else ""
        source.remark(f"the tiers were chosen by what they hold{unused} ({source.flag('columns')} chooses others)")
