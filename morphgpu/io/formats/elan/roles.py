"""Which tiers hold the sentences, words, morphs and glosses. Names are free, so their structure decides first."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

from morphgpu.io.interlinear.lines import is_affix, split_analysis
from morphgpu.text.likeness import are_alike

from .tiers import Tier

_GLOSS_NAME = re.compile(r"(?<!en)gl|^ge\b|^g\b", re.IGNORECASE)
_TRANSLATION_NAME = re.compile(r"transl|trad|free|gls|english|^ft|^f[en]?\b", re.IGNORECASE)
_ASIDE_NAME = re.compile(
    rf"{_TRANSLATION_NAME.pattern}|gloss|note|comment|^nt\b|title|^ref|^id\b|segnum", re.IGNORECASE
)
_SAMPLE = 200  # annotations on which a tier is judged


class Roles(NamedTuple):
    sentences: Tier | None  # None if the words stand alone
    words: Tier | None  # None if the sentences are not split
    morphs: Tier | None = None
    glosses: Sequence[Tier] = ()  # a later one serves where the earlier have nothing
    translation: Tier | None = None
    text: Tier | None = None  # the sentences themselves, or if those are only labels, any tier beside the words


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text))


def _mostly_alike(pairs: Iterable[tuple[str, str]]) -> bool:
    sample = list(islice(filter(all, pairs), _SAMPLE))
    alike = sum(are_alike(_letters(whole), _letters(parts)) and 3 * len(parts) > len(whole) for whole, parts in sample)
    return 2 * alike > len(sample)


def _has_phrases(tier: Tier) -> bool:
    sample = tier.annotations[:_SAMPLE]
    return 5 * sum(len([part for part in unit.value.split() if _letters(part)]) > 1 for unit in sample) > len(sample)


def _has_affixes(tier: Tier) -> bool:
    sample = tier.annotations[:_SAMPLE]
    return 10 * sum(is_affix(unit.value) and len(unit.value) > 1 for unit in sample) > len(sample)


def _holds_labels(tier: Tier) -> bool:
    """Such as `dogs.001`, or nothing."""
    sample = [annotation.value for annotation in tier.annotations[:_SAMPLE]]
    labels = sum(not value or re.fullmatch(r"\S*\d\d+|\d+|\S*[._]\d+", value) is not None for value in sample)
    return 2 * labels > len(sample)


def _holds_text(tier: Tier) -> bool:
    return not _holds_labels(tier) and not _ASIDE_NAME.search(tier.name)


def _added_morphs(tier: Tier, parent: Tier) -> int:
    """How many more morphs it has than its parent has."""
    units = islice(filter(tier.under, parent.annotations), _SAMPLE)
    return sum(len(split_analysis(tier.text_under(unit))) - len(split_analysis(unit.value)) for unit in units)


def _named(tiers: Iterable[Tier], name: re.Pattern[str]) -> list[Tier]:
    return [tier for tier in tiers if name.search(tier.name)]


def _text_beside(sentences: Tier, words: Tier) -> Tier | None:
    if not _holds_labels(sentences):
        return sentences
    for tier in sentences.children:
        pairs = ((tier.text_under(unit), words.text_under(unit)) for unit in sentences.annotations)
        if tier is not words and _holds_text(tier) and _mostly_alike(pairs):
            return tier
    return None


def _translation(roles: Roles) -> Tier | None:
    """Under the sentences, or under a tier above them. Of `ft` and `ftn`, the plainer name is the usual one."""
    used = (roles.sentences, roles.words, roles.morphs, *roles.glosses, roles.text)
    holder = roles.sentences or roles.words
    assert holder
    for above in holder.lineage():
        if found := _named((tier for tier in above.children if tier not in used), _TRANSLATION_NAME):
            return min(found, key=lambda tier: len(tier.name))
    return None


class _RoleFinder:
    def __init__(self) -> None:
        self._spells = cache(self._spells_parent)

    @staticmethod
    def _spells_parent(tier: Tier) -> bool:
        """Whether its values, joined, are mostly like their parents'. Glosses and tags are not."""
        assert tier.parent
        pairs = ((unit.value, tier.text_under(unit)) for unit in tier.parent.annotations)
        return not _TRANSLATION_NAME.search(tier.name) and _mostly_alike(pairs)

    def _divides(self, tier: Tier) -> bool:
        """Morphs in another script spell nothing, but they subdivide their words and have glosses."""
        is_subdivision = any(len(parts) > 1 for parts in tier.by_parent.values())
        return self._spells(tier) or (is_subdivision and bool(_named(tier.children, _GLOSS_NAME)))

    def _morphs_under(self, holder: Tier) -> Tier | None:
        candidates = list(filter(self._divides, holder.children))
        morphs = max(candidates, key=lambda tier: _added_morphs(tier, holder), default=None)
        if morphs and _added_morphs(morphs, holder) <= 0 and not re.search("m", morphs.name, re.IGNORECASE):
            return None  # another spelling, or the lemmas
        return morphs

    def _glosses(self, holder: Tier, morphs: Tier | None) -> list[Tier]:
        labels = [tier for tier in (morphs.children if morphs else []) if not self._spells(tier)]
        of_morphs = _named(morphs.children if morphs else [], _GLOSS_NAME)
        of_morphs.sort(key=lambda tier: -sum(bool(unit.value) for unit in tier.annotations))
        return of_morphs or _named(holder.children, _GLOSS_NAME)[:1] or labels[:1]

    def roles_with_text_in(self, text: Tier) -> Roles:
        sentences: Tier | None = text
        dividing = filter(self._divides, text.children)
        words = next((tier for tier in dividing if not _has_phrases(tier) and not _has_affixes(tier)), None)
        has_three_levels = words is not None and any(map(self._divides, words.children))
        if not _has_phrases(text) and not has_three_levels:
            sentences, words = text.parent, text
        morphs = self._morphs_under(words or text)
        roles = _with_text(Roles(sentences, words, morphs, self._glosses(words or text, morphs)))
        return roles._replace(translation=_translation(roles))


def _with_text(roles: Roles) -> Roles:
    text = _text_beside(roles.sentences, roles.words) if roles.sentences and roles.words else roles.sentences
    return roles._replace(text=text)


def _depth_of_analysis(roles: Roles) -> tuple[bool, ...]:
    are_glossed = bool(roles.morphs) and any(tier.parent is roles.morphs for tier in roles.glosses)
    return are_glossed, bool(roles.morphs), bool(roles.morphs and roles.words)


def find_roles(tops: Sequence[Tier]) -> list[Roles]:
    """For each tree of tiers, the fullest analysis at any depth; of equal ones, the highest and then the first."""
    finder = _RoleFinder()
    found = []
    for top in tops:
        texts = sorted(filter(_holds_text, top.subtree()), key=lambda tier: len(list(tier.lineage())))
        if texts:
            found.append(max(map(finder.roles_with_text_in, texts), key=_depth_of_analysis))
    # Beside tiers that are split into words, one that is not is likelier a comment or a translation.
    return [roles for roles in found if roles.sentences and roles.words] or found


def named_roles(tops: Sequence[Tier], names: Sequence[str]) -> list[Roles]:
    """From the names of the words, morphs, glosses and translation. Nothing if one of them is unknown."""
    tiers = [tier for top in tops for tier in top.subtree()]
    tiers += [tier for parent in tiers for guessed in parent.guessed for tier in guessed.subtree()]
    if not set(names) <= {tier.name for tier in tiers}:
        return []
    found = []
    for words in (tier for tier in tiers if tier.name == names[0]):
        *_, top = words.lineage()
        in_tree = {tier.name: tier for tier in reversed(tiers) if top in tier.lineage()}
        morphs, glosses, translation = (in_tree.get(name) if name else None for name in [*names, "", "", ""][1:4])
        roles = Roles(words.parent, words, morphs, [glosses] if glosses else [], translation)
        found.append(_with_text(roles._replace(sentences=words, words=None) if _has_phrases(words) else roles))
    return found
