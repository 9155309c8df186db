"""FieldWorks Language Explorer's interlinear texts."""

from morphgpu.io.format import Format
from morphgpu.io.interlinear.xml_documents import sniffing_root

from .reader import ROOT, read_flex
from .writer import FlexRoundTrip

FLEX = Format(
    "flex",
    (".flextext",),
    sniff=sniffing_root("flex", ROOT),
    task="segment",
    read_sentences=read_flex,
    is_table=False,
    is_verbatim=True,
    open_round_trip=FlexRoundTrip,
)
