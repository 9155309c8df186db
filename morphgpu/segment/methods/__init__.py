"""The registry of segmentation methods. docs/architecture.md says how to add one."""

from morphgpu.base.method import options_by_method, register

METHODS = register(
    __name__,
    {
        "crf": "defaults:CRF",
        "lexicon": "defaults:LEXICON",
        "perez": "perez:EXACT",
        "perez-genetic": "perez:GENETIC",
        "harris": "harris:METHOD",
        "kazakov": "kazakov:METHOD",
        "gelbukh": "gelbukh:METHOD",
    },
)
OPTIONS = options_by_method(METHODS)

# What "auto" chooses.
SUPERVISED_DEFAULT = "crf"
UNSUPERVISED_DEFAULT = "lexicon"
