"""Each op on a call from a real job, on every backend."""

import importlib
import os
import pkgutil
from functools import partial

import numpy as np
import pytest

import morphgpu
from morphgpu.backends import Backend, Op, open_backend
from morphgpu.core.top_k import EMPTY, merge_top, unpack
from morphgpu.evaluation import selfcheck
from morphgpu.runtime.probe import agree

NAMES = [module.name for module in pkgutil.walk_packages(morphgpu.__path__, "morphgpu.")]
MODULES = [
    importlib.import_module(name) for name in NAMES if {"core", "ops"} & set(name.split(".")) and "._" not in name
]
OPS = sorted({value.code.__name__ for module in MODULES for value in vars(module).values() if isinstance(value, Op)})


@pytest.mark.parametrize("name", OPS)
def test_every_op_agrees_with_numpy(backend, name, monkeypatch):
    call = selfcheck.sample_calls()[name]
    if backend.name == "jax" and "fusion_emitters" in os.environ.get("XLA_FLAGS", ""):
        defaults = {"xla_backend_optimization_level": 3, "xla_cpu_use_fusion_emitters": True}
        monkeypatch.setattr(backend._jax, "jit", partial(backend._jax.jit, compiler_options=defaults))
        monkeypatch.setattr(backend, "_compiled", {})
    assert agree(selfcheck.replay(backend, call), selfcheck.replay(Backend(1), call))


@pytest.mark.parametrize("name", OPS)
def test_every_op_lowers_for_cuda(name):
    import jax

    call = selfcheck.sample_calls()[name]
    with jax.enable_x64(True):
        compiled = open_backend("jax", 1).compiled(call.op, tuple(call.constants))
        assert jax.export.export(compiled, platforms=["cuda"])(*call.arguments, **call.constants).platforms == ("cuda",)


def test_columns_past_2_to_the_31(backend):
    tile, first = np.array([[0.5, 0.75, 0.75]], np.float32), 2**31 + 5
    best, _ = backend.call(
        merge_top, np.full((1, 2), EMPTY), np.zeros(1, np.float32), tile, first, 3, np.array([first + 1])
    )
    assert unpack(best)[0].tolist() == [[first + 2, first]]
