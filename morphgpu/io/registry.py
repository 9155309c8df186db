"""The registry of formats. docs/architecture.md says how to add one."""

from morphgpu.registry import resolve

from .format import Format

# Sniffers are tried from the last format to the first, so the more specific come later.
_PATHS = [
    "delimited:LIST",
    "delimited:TSV",
    "delimited:CSV",
    "delimited:SEMICOLON",
    "delimited:PIPES",
    "delimited:SPACES",
    "xlsx:XLSX",
    "parquet:PARQUET",
    "jsonl:JSONL",
    "counted:COUNTED",
    "delimited:WIDE",
    "morfessor:MORFESSOR",
    "shared_tasks:MORPHO_CHALLENGE",
    "shared_tasks:SIGMORPHON_2022",
    "shared_tasks:UNIMORPH",
    "shared_tasks:SIGMORPHON_2023",
    "cldf:CLDF",
    "cldf_examples:CLDF_EXAMPLES",
    "lingpy:LINGPY",
    "conllu:CONLLU",
    "hunspell:HUNSPELL",
    "toolbox:TOOLBOX",
    "toolbox:GLOSSING",
    "lift:LIFT",
    "flex:FLEX",
    "elan:ELAN",
]
_ALL: list[Format] = [resolve("morphgpu.io.formats", path) for path in _PATHS]

FORMATS = {format.name: format for format in _ALL}
BY_EXTENSION = {extension: format for format in _ALL for extension in format.extensions}
BY_OUTPUT_EXTENSION = {extension: format for format in _ALL for extension in format.output_extensions}
SNIFFING_ORDER = _ALL[::-1]
