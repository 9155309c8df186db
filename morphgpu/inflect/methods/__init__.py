"""The registry of inflection methods. docs/architecture.md says how to add one."""

from morphgpu.base.method import options_by_method, register

METHODS = register(
    __name__,
    {
        "transducer": "transducers:TRANSDUCER",
        "neural": "transducers:NEURAL",
        "astra": "astra:METHOD",
        "tasr": "tasr:METHOD",
    },
)
OPTIONS = options_by_method(METHODS)
DEFAULT = "transducer"  # what "auto" chooses
