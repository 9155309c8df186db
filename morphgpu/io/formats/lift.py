"""LIFT dictionaries, as FieldWorks exports them."""

from ..format import Format
from ..interlinear.lines import is_affix
from ..interlinear.model import Sentence, Word
from ..interlinear.xml_documents import parse_document, sniffing_root
from ..source import Source
from ..xml import children, text_of
from .flex.reader import writing_system

_AFFIX_TYPES = ("prefix", "suffix", "infix", "circumfix", "simulfix", "suprafix")


def _read_entries(source: Source) -> list[Sentence]:
    """LIFT has no element for a word's segmentation, so an entry has no morphs."""
    root = parse_document(source, source.text, "lift")
    entries = [entry for entry in children(root, "entry") if "dateDeleted" not in entry.attrib]
    system = writing_system(source, (form for entry in entries for form in entry.iterfind("lexical-unit/form")))
    source.reading.columns = {"words": "the lexical units"}
    sentences = []
    for entry in entries:
        forms = [*entry.iterfind("lexical-unit/form"), *entry.iterfind("citation/form")]
        headword = next((text_of(form.find("text")) for form in forms if form.get("lang", "") == system), "")
        kinds = [trait.get("value") for trait in entry.iterfind("trait") if trait.get("name") == "morph-type"]
        if not headword:
            source.remark(f"left out the entries with no headword in {system or 'any writing system'}")
        elif is_affix(headword) or any(kind in _AFFIX_TYPES for kind in kinds):
            source.remark("left out the entries for affixes")
        else:
            word = Word(headword, gloss=text_of(entry.find(".//gloss/text")), line=entry.line)
            definition = text_of(entry.find(".//definition/form/text"))
            sentences.append(Sentence(headword, (word,), definition, entry.get("id", ""), entry.line))
    return sentences


LIFT = Format(
    "lift",
    (".lift",),
    sniff=sniffing_root("lift", "lift"),
    task="segment",
    read_sentences=_read_entries,
    is_table=False,
    is_verbatim=True,
)
