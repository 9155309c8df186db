import logging

import morphgpu
from morphgpu.backends import open_backend


def test_jax_compiles_a_bounded_number_of_shapes(spanish, caplog):
    import jax

    def compilations(words):
        caplog.clear()
        with jax.log_compiles(), caplog.at_level(logging.WARNING):
            backend = morphgpu.backends.xla.JaxBackend()
            backend.map = map  # the setting is for this thread
            morphgpu.nearest(words[:300], words, measure="levenshtein", backend=backend)
            morphgpu.similarity_matrix(words[:16], words[:700], backend=backend)
        return sum(message.startswith("Compiling") for message in caplog.messages)

    open_backend("jax", 1)
    assert 0 < compilations(spanish) <= 32
    assert not jax.config.jax_enable_x64
