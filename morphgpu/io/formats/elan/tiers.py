"""An ELAN file's tiers. Those that differ only by their speaker are pooled, so that they get one role."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from morphgpu.io.xml import MAX_DEPTH, Node, children, text_of

GUESSED = "guessed-"  # opens the name of a tier that `gloss` has added, before its role
_FLEX_SPEAKER = re.compile(r"^[^_]+_(?=(?:paragraph|phrase|word|morph)\b)")  # as in A_morph-gls-en


class Annotation(NamedTuple):
    id: str
    value: str
    line: int
    start: int  # its place in time, or -1 if it has none of its own
    tier: str  # the name of its own speaker's


@dataclass(eq=False)
class Tier:
    name: str  # without its speaker, if it is pooled
    names: list[str]  # in the file
    annotations: list[Annotation]
    by_parent: dict[str, list[Annotation]] = field(default_factory=dict)  # in order, by their parent's id
    parent: "Tier | None" = None
    children: list["Tier"] = field(default_factory=list)
    guessed: list["Tier"] = field(default_factory=list)  # the children that `gloss` has added

    def under(self, parent: Annotation) -> list[Annotation]:
        return self.by_parent.get(parent.id, [])

    def text_under(self, parent: Annotation) -> str:
        return " ".join(filter(None, (child.value for child in self.under(parent))))

    def lineage(self) -> Iterator["Tier"]:
        """Itself, and then each tier above it."""
        tier: Tier | None = self
        while tier:
            yield tier
            tier = tier.parent

    def subtree(self) -> Iterator["Tier"]:
        yield self
        for child in self.children:
            yield from child.subtree()


def _in_order(siblings: list[tuple[str | None, Annotation]]) -> list[Annotation]:
    """Each names the one before it. If that chain is broken, the file's order stands."""
    following = dict(siblings)
    chain: list[Annotation] = []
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


def _read_tier(node: Node, times: dict[str, int]) -> Tier:
    name = node.get("TIER_ID", "")
    tier = Tier(name, [name], [])
    siblings = defaultdict(list)
    for child in children(node, "ANNOTATION/*"):
        start = times.get(child.get("TIME_SLOT_REF1", ""), -1)
        annotation = Annotation(child.get("ANNOTATION_ID", ""), text_of(child), child.line, start, name)
        tier.annotations.append(annotation)
        if parent := child.get("ANNOTATION_REF"):
            siblings[parent].append((child.get("PREVIOUS_ANNOTATION"), annotation))
    tier.by_parent = {parent: _in_order(group) for parent, group in siblings.items()}
    tier.annotations.sort(key=lambda annotation: annotation.start)
    return tier


def _tie_by_time(tier: Tier, parent: Tier) -> None:
    """A time-aligned annotation belongs to the parent's in which it starts."""
    starts = [annotation.start for annotation in parent.annotations]
    for annotation in tier.annotations:
        if annotation.start >= 0 and (place := bisect_right(starts, annotation.start)):
            tier.by_parent.setdefault(parent.annotations[place - 1].id, []).append(annotation)


def _without_speaker(name: str, participant: str) -> str:
    if "@" in name:
        return name.rpartition("@")[0]
    if participant:
        name = re.sub(rf"^{re.escape(participant)}(?:[-_ .]|$)|[-_ .]{re.escape(participant)}$", "", name)
    return _FLEX_SPEAKER.sub("", name)


def read_tiers(root: Node, pools_speakers: bool) -> list[Tier]:
    """The top tiers, of those that have annotations."""
    times = _time_order(root)
    nodes = {node.get("TIER_ID", ""): node for node in children(root, "TIER")}
    tiers = {name: tier for name, node in nodes.items() if (tier := _read_tier(node, times)).annotations}
    by_parent = defaultdict(list)
    for name, tier in tiers.items():
        parent = tiers.get(nodes[name].get("PARENT_REF", ""))
        by_parent[parent.name if parent else None].append(tier)
        if parent:
            _tie_by_time(tier, parent)

    def pooled(members: list[Tier], parent: Tier | None, depth: int) -> list[Tier]:
        pools: dict[str, Tier] = {}
        for tier in members if depth < MAX_DEPTH else []:
            name = _without_speaker(tier.name, nodes[tier.name].get("PARTICIPANT", "")) if pools_speakers else tier.name
            pool = pools.setdefault(name, Tier(name, [], [], parent=parent))
            pool.names.append(tier.name)
            pool.annotations += tier.annotations
            pool.by_parent |= tier.by_parent
        for pool in pools.values():
            for child in pooled([tier for name in pool.names for tier in by_parent[name]], pool, depth + 1):
                (pool.guessed if child.name.startswith(GUESSED) else pool.children).append(child)
        return list(pools.values())

    return pooled(by_parent[None], None, 0)
