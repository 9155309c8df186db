"""Filling an ELAN file. The predictions go into tiers of their own, so the linguist's stay as they are."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, count
from xml.etree.ElementTree import Element

from morphgpu.io.interlinear.conventions import Conventions
from morphgpu.io.interlinear.lines import cell_morphs
from morphgpu.io.interlinear.model import Sentence, Word
from morphgpu.io.interlinear.xml_splices import Splice, XmlFile, element
from morphgpu.io.source import Source
from morphgpu.io.xml import Node, children

from .reader import Utterance, gloss_under, morphs_under, parse, read_utterances
from .tiers import GUESSED

_SUBDIVISION, _ASSOCIATION = "Symbolic_Subdivision", "Symbolic_Association"
_CONSTRAINTS = {"words": _SUBDIVISION, "morphs": _SUBDIVISION, "glosses": _ASSOCIATION}
_TYPES = {_SUBDIVISION: f"{GUESSED}parts", _ASSOCIATION: f"{GUESSED}labels"}


class _NewTiers:
    """Each is made when it first gets an annotation."""

    def __init__(self, root: Node) -> None:
        self._participants = {tier.get("TIER_ID", ""): tier.get("PARTICIPANT") for tier in root.iter("TIER")}
        self.tiers: dict[tuple[str, str], Element] = {}  # by role and parent
        self.counter = next(children(root, "HEADER/PROPERTY[@NAME='lastUsedAnnotationId']"), None)
        used = [node.get("ANNOTATION_ID", "") for node in root.iterfind("TIER/ANNOTATION/*")]
        used += [] if self.counter is None else [self.counter.text or ""]
        self.last_id = max(map(int, re.findall("[0-9]{1,18}", " ".join(used))), default=0)

    def _tier(self, role: str, parent: str) -> Element:
        if (role, parent) not in self.tiers:
            participant = self._participants[parent]
            speaker = f"@{participant}" if participant else ""
            names = (f"{GUESSED}{role}{number}{speaker}" for number in chain([""], count(2)))
            name = next(name for name in names if name not in self._participants)
            self._participants[name] = participant
            attributes = {"TIER_ID": name, "PARENT_REF": parent, "LINGUISTIC_TYPE_REF": _TYPES[_CONSTRAINTS[role]]}
            attributes |= {"PARTICIPANT": participant} if participant else {}
            self.tiers[role, parent] = element("TIER", ANNOTATOR="morphgpu", **attributes)
        return self.tiers[role, parent]

    def add(self, role: str, parent: str, owner: str, values: Sequence[str]) -> tuple[str, list[str]]:
        """Annotations under the one whose id is `owner`, in the tier `parent`. Gives their tier and their ids."""
        tier = self._tier(role, parent)
        ids: list[str] = []
        for value in values:
            self.last_id += 1
            links = {"ANNOTATION_REF": owner} | ({"PREVIOUS_ANNOTATION": ids[-1]} if ids else {})
            ids.append(f"a{self.last_id}")
            annotation = element("REF_ANNOTATION", [element("ANNOTATION_VALUE", value)], ANNOTATION_ID=ids[-1], **links)
            tier.append(element("ANNOTATION", [annotation]))
        return tier.attrib["TIER_ID"], ids


def _add_utterance(new: _NewTiers, utterance: Utterance, predictions: Sequence[Word]) -> None:
    roles = utterance.roles
    if utterance.tokens:
        word_tier, word_ids = utterance.tokens[0].tier, [token.id for token in utterance.tokens]
    else:
        forms = [word.form for word in predictions]
        word_tier, word_ids = new.add("words", utterance.annotation.tier, utterance.annotation.id, forms)

    for place, (word, prediction) in enumerate(zip(utterance.sentence.words, predictions, strict=True)):
        if prediction == word and (utterance.tokens or not word.morphs):
            continue
        parts = morphs_under(roles, utterance.tokens[place]) if utterance.tokens else []
        parts = [part for part in parts if cell_morphs(part.value, gloss_under(roles, part))]
        if len(parts) == len(word.morphs) > 0:
            morph_tier, morph_ids = parts[0].tier, [part.id for part in parts]
        else:
            forms = [morph.form for morph in prediction.morphs]
            morph_tier, morph_ids = new.add("morphs", word_tier, word_ids[place], forms)
        for morph_id, morph in zip(morph_ids, prediction.morphs, strict=True):
            new.add("glosses", morph_tier, morph_id, [morph.gloss])


class ElanRoundTrip:
    def __init__(self, source: Source) -> None:
        self._file = XmlFile(source, parse)
        self._utterances = read_utterances(source, self._file.root)
        self.sentences = [utterance.sentence for utterance in self._utterances]

    def _after_last(self, tags: Sequence[str], elements: Sequence[Element]) -> Splice:
        """The schema fixes the order of a file's parts."""
        return self._file.after([node for node in children(self._file.root, "*") if node.tag in tags][-1], elements)

    def _declarations(self) -> Iterator[Splice]:
        root = self._file.root
        types = {node.get("LINGUISTIC_TYPE_ID") for node in root.iter("LINGUISTIC_TYPE")}
        constraints = {node.get("STEREOTYPE") for node in root.iter("CONSTRAINT")}
        new_types = [
            element("LINGUISTIC_TYPE", LINGUISTIC_TYPE_ID=name, CONSTRAINTS=constraint, TIME_ALIGNABLE="false")
            for constraint, name in _TYPES.items()
            if name not in types
        ]
        new_constraints = [element("CONSTRAINT", STEREOTYPE=name) for name in _TYPES if name not in constraints]
        yield self._after_last(["TIER", "LINGUISTIC_TYPE"], new_types)
        yield self._after_last(["TIER", "LINGUISTIC_TYPE", "LOCALE", "LANGUAGE", "CONSTRAINT"], new_constraints)

    def filled(self, glossed: Sequence[Sentence], conventions: Conventions) -> bytes:
        new = _NewTiers(self._file.root)
        for utterance, sentence in zip(self._utterances, glossed, strict=True):
            if sentence.words != utterance.sentence.words:
                _add_utterance(new, utterance, sentence.words)
        if not new.tiers:
            return self._file.spliced([])
        splices = [self._after_last(["TIER"], list(new.tiers.values())), *self._declarations()]
        if new.counter is not None:
            splices.append(
                self._file.instead_of(new.counter, element("PROPERTY", str(new.last_id), **new.counter.attrib))
            )
        return self._file.spliced(splices)
