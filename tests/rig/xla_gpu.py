"""Compiling JAX programs for an H100 on a machine with no GPU, through XLA's ahead-of-time interface.

It needs JAX's CUDA plugin, ptxas and libdevice, which `make test-xla-gpu` installs. Nothing is run or autotuned, and
sorts do not go to CUB, so a card's own counts may differ.
"""

import re
from functools import cache, partial
from math import prod
from typing import NamedTuple

import jax
import numpy as np
from jax.experimental import topologies

from morphgpu.backends.xla import JaxNamespace

# An H100 SXM's datasheet, as a GpuTargetConfigProto.
_H100 = """
platform_name: "CUDA"
device_description_str: "NVIDIA H100 80GB HBM3"
gpu_device_info {
  cuda_compute_capability { major: 9 minor: 0 }
  core_count: 132
  fpus_per_core: 128
  clock_rate_ghz: 1.98
  threads_per_warp: 32
  threads_per_block_limit: 1024
  threads_per_core_limit: 2048
  registers_per_block_limit: 65536
  registers_per_core_limit: 65536
  shared_memory_per_block: 49152
  shared_memory_per_block_optin: 232448
  shared_memory_per_core: 233472
  block_dim_limit_x: 2147483647
  block_dim_limit_y: 65535
  block_dim_limit_z: 65535
  l2_cache_size: 52428800
  device_memory_size: 85899345920
  memory_bandwidth: 3352000000000
}
"""


@cache
def h100():
    topology = topologies.get_topology_desc(platform="cuda", topology="1x1x1", target_config=_H100)
    return jax.sharding.SingleDeviceSharding(topology.devices[0])


def on_h100(arguments):
    def placed(leaf):
        typed = leaf if hasattr(leaf, "dtype") else np.asarray(leaf)
        return jax.ShapeDtypeStruct(typed.shape, typed.dtype, sharding=h100(), weak_type=typed is not leaf)

    return jax.tree.map(placed, arguments)


class Compiled(NamedTuple):
    kernels: int  # outside any loop
    loops: int
    kernels_in_loops: int  # for one trip of each
    scratch_bytes: int
    largest_sort: int  # in elements


_LAUNCHING = {"fusion", "custom-call", "sort", "copy", "copy-start"}


def _instructions(text):
    """(operation, line) for the instructions of each computation in a module's text, and the entry's name."""
    computations = {}
    for name, body in re.findall(r"(?ms)^(?:ENTRY )?%(\S+) [^\n]*{\n(.*?)^}", text):
        computations[name] = [(re.search(r" ([a-z-]+)\(", line)[1], line) for line in body.splitlines()]
    return computations, re.search(r"(?m)^ENTRY %(\S+)", text)[1]


def _count(computations, name):
    """The kernels outside loops, the loops, and the kernels in them."""
    counts = np.zeros(3, int)
    for operation, line in computations[name]:
        counts[0] += operation in _LAUNCHING
        if operation in ("while", "call", "conditional"):
            called = [callee for callee in re.findall(r"%([\w.-]+)", line) if callee in computations]
            kernels, loops, in_loops = inner = sum(_count(computations, callee) for callee in called)
            counts += (0, loops + 1, kernels + in_loops) if operation == "while" else inner
    return counts


def _describe(program):
    text = program.as_text()
    computations, entry = _instructions(text)
    sorted_shapes = re.findall(r"= \(?\w+\[([\d,]+)\][^\n]* (?:sort\(|custom-call\([^\n]*Sort)", text)
    largest_sort = max((prod(map(int, shape.split(","))) for shape in sorted_shapes), default=0)
    scratch_bytes = program.memory_analysis().temp_size_in_bytes
    return Compiled(*_count(computations, entry).tolist(), scratch_bytes, largest_sort)


def compile_op(op, *arguments, **constants):
    """As the `jax` backend would on a GPU. An argument may be only a shape and a dtype."""
    with jax.enable_x64(True), jax.default_matmul_precision("highest"):
        function = jax.jit(partial(op.code, JaxNamespace(jax), **constants))
        return _describe(function.lower(*on_h100(arguments)).compile())
