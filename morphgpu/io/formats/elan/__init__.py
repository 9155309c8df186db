"""ELAN annotation files."""

from morphgpu.io.format import Format
from morphgpu.io.interlinear.xml_documents import sniffing_root

from .reader import ROOT, read_elan
from .writer import ElanRoundTrip

ELAN = Format(
    "elan",
    (".eaf",),
    sniff=sniffing_root("elan", ROOT),
    task="segment",
    read_sentences=read_elan,
    is_table=False,
    is_verbatim=True,
    open_round_trip=ElanRoundTrip,
)
