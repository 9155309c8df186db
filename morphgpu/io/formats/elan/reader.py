"""ELAN files. Tier names are free, so a tier's role is found from how its values relate to its parent's."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from morphgpu.errors import InputError, first_few
from morphgpu.io.interlinear.lines import (
    Paired,
    analysed,
    is_affix,
    pair_lines,
    remark_on_unpaired,
    split_analysis,
    without_punctuation,
)
from morphgpu.io.interlinear.model import AFFIX_MARKS, Morph, Sentence, Word
from morphgpu.io.interlinear.xml_documents import parse_document
from morphgpu.io.source import Source
from morphgpu.io.xml import Node, children, text_of
from morphgpu.text.likeness import are_alike

ROOT = "ANNOTATION_DOCUMENT"

_ROLES = ("words", "morphs", "glosses", "translation")
_GLOSS_NAME = re.compile(r"gl|^ge\b|^g\b", re.IGNORECASE)
_TRANSLATION_NAME = re.compile(r"transl|trad|free|gls|^ft|^f\b", re.IGNORECASE)
_ASIDE_NAME = re.compile(r"transl|trad|free|gls|gloss|^ft|note|comment|^nt\b|title|^ref|^id\b|segnum", re.IGNORECASE)
_SAMPLE = 200  # annotations on which a tier is judged
GUESSED = "guessed-"  # opens the name of a tier that `gloss` has added, before its role


class _Annotation(NamedTuple):
    id: str
    value: str
    line: int
    start: int  # its place in time, or -1 if it has none of its own
    end: int


@dataclass(eq=False)
class _Tier:
    name: str
    parent: str | None
    annotations: list[_Annotation]
    by_parent: dict[str, list[_Annotation]] = field(default_factory=dict)  # in order, by their parent's id
    tiers: list["_Tier"] = field(default_factory=list)  # its children
    guessed: list["_Tier"] = field(default_factory=list)  # and those that `gloss` has added

    def under(self, parent: _Annotation) -> list[_Annotation]:
        return self.by_parent.get(parent.id, [])

    def text_under(self, parent: _Annotation) -> str:
        return " ".join(filter(None, (child.value for child in self.under(parent))))


class _Speaker(NamedTuple):
    """One speaker's tiers."""

    sentences: _Tier | None  # None if the words stand alone
    words: _Tier | None  # None if the sentences are not split
    morphs: _Tier | None
    glosses: _Tier | None
    translation: _Tier | None


def _in_order(siblings: list[tuple[str | None, _Annotation]]) -> list[_Annotation]:
    """Each names the one before it. If that chain is broken, the file's order stands."""
    following = dict(siblings)
    chain: list[_Annotation] = []
    last = None
    while last in following:
        chain.append(following.pop(last))
        last = chain[-1].id
    return chain if len(chain) == len(siblings) else [annotation for _, annotation in siblings]


def _time_order(root: Node) -> dict[str, int]:
    """Each slot's time. One that has none takes that of the slot before it."""
    times = {}
    time = 0
    for slot in root.iterfind("TIME_ORDER/TIME_SLOT"):
        value = slot.get("TIME_VALUE", "")
        time = int(value) if re.fullmatch(r"[0-9]{1,15}", value) else time
        times[slot.get("TIME_SLOT_ID", "")] = time
    return times


def _read_tier(node: Node, times: dict[str, int]) -> _Tier:
    tier = _Tier(node.get("TIER_ID", ""), node.get("PARENT_REF"), [])
    siblings = defaultdict(list)
    for child in children(node, "ANNOTATION/*"):
        start, end = (times.get(child.get(f"TIME_SLOT_REF{side}", ""), -1) for side in (1, 2))
        annotation = _Annotation(child.get("ANNOTATION_ID", ""), text_of(child), child.line, start, end)
        tier.annotations.append(annotation)
        if parent := child.get("ANNOTATION_REF"):
            siblings[parent].append((child.get("PREVIOUS_ANNOTATION"), annotation))
    tier.by_parent = {parent: _in_order(group) for parent, group in siblings.items()}
    tier.annotations.sort(key=lambda annotation: annotation.start)
    return tier


def _tie_by_time(tier: _Tier, parent: _Tier) -> None:
    """A time-aligned annotation belongs to the parent's in which it starts."""
    starts = [annotation.start for annotation in parent.annotations]
    for annotation in tier.annotations:
        if annotation.start >= 0 and (place := bisect_right(starts, annotation.start)):
            tier.by_parent.setdefault(parent.annotations[place - 1].id, []).append(annotation)


def _read_tiers(root: Node) -> dict[str, _Tier]:
    times = _time_order(root)
    read = [_read_tier(node, times) for node in children(root, "TIER")]
    tiers = {tier.name: tier for tier in read if tier.annotations}
    for tier in tiers.values():
        if parent := tiers.get(tier.parent or ""):
            (parent.guessed if tier.name.startswith(GUESSED) else parent.tiers).append(tier)
            _tie_by_time(tier, parent)
    return tiers


def _spells(tier: _Tier, parent: _Tier) -> bool:
    """Whether its values, joined, are mostly like their parents'. Glosses and tags are not."""

    def letters(text: str) -> str:
        return "".join(filter(str.isalnum, text))

    pairs = [(unit.value, tier.text_under(unit)) for unit in parent.annotations if unit.value and tier.under(unit)][
        :_SAMPLE
    ]
    alike = sum(are_alike(letters(whole), letters(parts)) and 3 * len(parts) > len(whole) for whole, parts in pairs)
    return 2 * alike > len(pairs) and not _TRANSLATION_NAME.search(tier.name)


def _cuts(tier: _Tier, parent: _Tier) -> int:
    """How many more morphs it has than its parent has."""
    analysed_words = [unit for unit in parent.annotations if tier.under(unit)][:_SAMPLE]
    return sum(len(split_analysis(tier.text_under(unit))) - len(split_analysis(unit.value)) for unit in analysed_words)


def _has_phrases(tier: _Tier) -> bool:
    sample = tier.annotations[:_SAMPLE]
    return 5 * sum(" " in annotation.value for annotation in sample) > len(sample)


def _has_affixes(tier: _Tier) -> bool:
    sample = tier.annotations[:_SAMPLE]
    return 10 * sum(is_affix(unit.value) and len(unit.value) > 1 for unit in sample) > len(sample)


def _holds_text(tier: _Tier) -> bool:
    """References such as `dogs.001`, notes and translations are not the text."""
    sample = [annotation.value for annotation in tier.annotations[:_SAMPLE]]
    labels = sum(not value or re.fullmatch(r"\S*\d\d+|\d+|\S*[._]\d+", value) is not None for value in sample)
    return 2 * labels <= len(sample) and not _ASIDE_NAME.search(tier.name)


def _first(tiers: Iterable[_Tier], name: re.Pattern[str]) -> _Tier | None:
    return next((tier for tier in tiers if name.search(tier.name)), None)


def _text_tier(top: _Tier) -> _Tier | None:
    """The top tier, or the first under it if the top only names the utterances."""
    return next(filter(_holds_text, [top, *top.tiers]), None)


def _find_speaker(top: _Tier) -> _Speaker | None:
    text = _text_tier(top)
    if text is None:
        return None
    spelling = [tier for tier in text.tiers if _spells(tier, text)]
    sentences: _Tier | None = text
    words = next((tier for tier in spelling if not _has_phrases(tier) and not _has_affixes(tier)), None)
    has_three_levels = words is not None and any(_spells(tier, words) for tier in words.tiers)
    if not _has_phrases(text) and not has_three_levels:
        sentences, words = (None, text) if text is top else (top, text)

    holder = words or text
    segmented = [tier for tier in holder.tiers if _spells(tier, holder)]
    morphs = max(segmented, key=lambda tier: _cuts(tier, holder), default=None)
    if morphs and _cuts(morphs, holder) <= 0 and not re.search("m", morphs.name, re.IGNORECASE):
        morphs = None  # another spelling, or the lemmas
    labels = [tier for tier in (morphs.tiers if morphs else []) if morphs and not _spells(tier, morphs)]
    glosses = _first([*labels, *holder.tiers], _GLOSS_NAME) or next(iter(labels), None)
    beside = [tier for tier in (*text.tiers, *top.tiers) if tier not in (text, words, morphs, glosses)]
    return _Speaker(sentences, words, morphs, glosses, _first(beside, _TRANSLATION_NAME))


def _named_speaker(source: Source, tiers: dict[str, _Tier]) -> _Speaker:
    names = source.options.columns
    if len(names) > len(_ROLES) or not set(names) <= tiers.keys():
        raise _unclear(source, tiers)
    words, morphs, glosses, translation = (tiers.get(name) for name in [*names, "", "", ""][: len(_ROLES)])
    assert words is not None
    if _has_phrases(words):
        return _Speaker(words, None, morphs, glosses, translation)
    return _Speaker(tiers.get(words.parent or ""), words, morphs, glosses, translation)


def _unclear(source: Source, tiers: dict[str, _Tier]) -> InputError:
    return InputError(
        f"{source.name}: cannot tell which of its tiers ({first_few(list(tiers), 20)}) hold the words; "
        f"name those of the {', '.join(_ROLES)}, in that order, with {source.flag('columns')}"
    )


def _line_under(tier: _Tier | None, parents: list[_Annotation]) -> str:
    return " ".join(filter(None, (tier.text_under(parent) for parent in parents))) if tier else ""


def _glosses_under(speaker: _Speaker, parent: _Annotation) -> str:
    """Glosses hang from the morphs, or from the morphs' parent."""
    parts = speaker.morphs.under(parent) if speaker.morphs else []
    return _line_under(speaker.glosses, [parent]) or _line_under(speaker.glosses, parts)


def _word(speaker: _Speaker, word: _Annotation) -> Word:
    parts = [part for part in (speaker.morphs.under(word) if speaker.morphs else []) if part.value]
    whole = analysed(word.value, _line_under(speaker.morphs, [word]), _glosses_under(speaker, word), word.line)
    if len(parts) != len(whole.morphs) or not parts or _line_under(speaker.glosses, [word]):
        return whole
    labels = [_line_under(speaker.glosses, [part]).strip(AFFIX_MARKS) for part in parts]
    return whole._replace(
        morphs=tuple(Morph(morph.form, label) for morph, label in zip(whole.morphs, labels, strict=True))
    )


def _guessed(parent: _Tier | None, role: str) -> list[_Tier]:
    return [tier for tier in parent.guessed if tier.name.startswith(GUESSED + role)] if parent else []


def _word_or_guess(speaker: _Speaker, annotation: _Annotation) -> Word:
    given = _word(speaker, annotation)
    if given.gloss:
        return given
    for morphs in [speaker.morphs, *_guessed(speaker.words, "morphs")]:
        for glosses in _guessed(morphs, "glosses"):
            guess = _word(speaker._replace(morphs=morphs, glosses=glosses), annotation)
            if guess.gloss:
                return guess._replace(is_guess=True)
    return given


def _translation(speaker: _Speaker, sentence: _Annotation, above: dict[str, _Annotation]) -> str:
    """It hangs from the sentence, or from the reference above it."""
    return _line_under(speaker.translation, [sentence, *filter(None, [above.get(sentence.id)])])


class Utterance(NamedTuple):
    sentence: Sentence
    speaker: _Speaker
    annotation: _Annotation
    tokens: list[_Annotation]  # one for each of the sentence's words; none if the file does not split it


def _split_words(speaker: _Speaker, utterance: _Annotation) -> dict[_Annotation, Word]:
    if not speaker.words:
        return {}
    tokens = speaker.words.under(utterance) if speaker.sentences else [utterance]
    words = {token: _word_or_guess(speaker, token) for token in tokens if without_punctuation(token.value)}
    return {token: word for token, word in words.items() if word.form}


def _unsplit_words(speaker: _Speaker, utterance: _Annotation) -> Paired:
    for tier in _guessed(speaker.sentences, "words"):
        if guesses := _split_words(speaker._replace(words=tier, morphs=None, glosses=None), utterance):
            return Paired(list(guesses.values()), True)
    morph_line = _line_under(speaker.morphs, [utterance])
    return pair_lines(utterance.value, morph_line, _glosses_under(speaker, utterance), utterance.line)


def _utterances(source: Source, speaker: _Speaker, tiers: dict[str, _Tier]) -> list[Utterance]:
    holder = speaker.sentences or speaker.words
    assert holder is not None
    references = tiers.get(holder.parent or "")
    above = {
        child.id: parent for parent in (references.annotations if references else []) for child in holder.under(parent)
    }
    utterances = []
    unpaired = []
    for annotation in holder.annotations:
        split = _split_words(speaker, annotation)
        words, is_whole = Paired(list(split.values()), True) if split else _unsplit_words(speaker, annotation)
        unpaired += [] if is_whole else [annotation.line]
        reference = above[annotation.id].value if annotation.id in above else ""
        sentence = Sentence(
            annotation.value, tuple(words), _translation(speaker, annotation, above), reference, annotation.line
        )
        if words:
            utterances.append(Utterance(sentence, speaker, annotation, list(split)))
    remark_on_unpaired(source, unpaired)
    return utterances


def read_utterances(source: Source, root: Node) -> list[Utterance]:
    """Those of each speaker in turn."""
    tiers = _read_tiers(root)
    if not tiers:
        return []
    if source.options.columns:
        speakers = [_named_speaker(source, tiers)]
    else:
        found = [_find_speaker(tier) for tier in tiers.values() if tier.parent not in tiers]
        speakers = [speaker for speaker in found if speaker]
        # Beside tiers that are split into words, one that is not is likelier a comment or a translation.
        speakers = [speaker for speaker in speakers if speaker.sentences and speaker.words] or speakers
        if not speakers:
            raise _unclear(source, tiers)
    _record_tiers(source, speakers, tiers)
    return [utterance for speaker in speakers for utterance in _utterances(source, speaker, tiers)]


def parse(source: Source, text: str) -> Node:
    return parse_document(source, text, ROOT)


def read_elan(source: Source) -> list[Sentence]:
    root = parse(source, source.text)
    return [utterance.sentence for utterance in read_utterances(source, root)]


def _record_tiers(source: Source, speakers: list[_Speaker], tiers: dict[str, _Tier]) -> None:
    reading = source.reading
    by_role = zip(*((speaker.words or speaker.sentences, *speaker[2:]) for speaker in speakers), strict=True)
    for role, role_tiers in zip(_ROLES, by_role, strict=True):
        if names := [repr(tier.name) for tier in role_tiers if tier]:
            reading.columns[role] = f"tier {first_few(names, 6)}"
    used = {tier.name for speaker in speakers for tier in speaker if tier}
    reading.unused = [repr(name) for name in tiers if name not in used and not name.startswith(GUESSED)]
    if not source.options.columns:
        unused = f", and {first_few(reading.unused, 8)} passed over" if reading.unused else ""
        source.remark(f"the tiers were chosen by what they hold{unused} ({source.flag('columns')} chooses others)")
