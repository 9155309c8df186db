"""What XLA makes of the array code for an H100, with no GPU. `make test-xla-gpu` runs this. Nothing here is a time."""

import re

import numpy as np
import pytest

pytest.importorskip("jax_cuda13_plugin", reason="run `make test-xla-gpu`")

from jax import ShapeDtypeStruct as Shaped

from morphgpu.core.top_k import merge_top
from morphgpu.evaluation import selfcheck
from morphgpu.rewrite.neural.descent import REPEATABLE_ON_GPU, jax_settings, train_round
from morphgpu.rewrite.neural.schedule import NeuralSchedule
from morphgpu.rewrite.neural.training import Training
from morphgpu.similarity.measures.edit.ops.myers import levenshtein_tile
from morphgpu.similarity.measures.edit.ops.scores import LEVENSHTEIN, RANK_KEY_TILE
from morphgpu.similarity.ops.pattern_scanner import Bucket, TextRows
from tests.rewrite.test_neural import EXAMPLES, VOCABULARY
from tests.rig.xla_gpu import compile_op, on_h100

ROWS, COLUMNS = 2048, 32_768  # a tile on a large GPU
TILE_BYTES = 4 * ROWS * COLUMNS
HEADINGS = "Kernels", "Loops", "Kernels in loops", "Scratch, MiB"


@pytest.fixture(scope="module")
def hardware():
    import jax

    return f"JAX {jax.__version__}, compiled for an H100 and not run"


def cells(compiled):
    return compiled.kernels, compiled.loops, compiled.kernels_in_loops, f"{compiled.scratch_bytes / 2**20:,.2f}"


def test_xla_ops(table):
    table.head("Op, on the self-check's sample", *HEADINGS)
    for name, call in selfcheck.sample_calls().items():
        compiled = compile_op(call.op, *call.arguments, **call.constants)
        assert compiled.kernels, name
        table.add(f"`{name}`", *cells(compiled))


def top_k(k):
    best = Shaped((ROWS, k), np.int64)
    tile = Shaped((ROWS, COLUMNS), np.float32)
    return compile_op(merge_top, best, Shaped((ROWS,), np.float32), tile, 0, COLUMNS, Shaped((ROWS,), np.int64))


def edit_tile(width):
    """Of row words up to this long, against words of up to 16 symbols."""
    numbers = Shaped((COLUMNS,), np.int32)
    words = TextRows(Shaped((ROWS * width + 1, 2), np.int32), Shaped((ROWS + 1,), np.int64))
    buckets = (Bucket(Shaped((1, 13, COLUMNS), np.uint16), numbers, numbers),)
    limits = Shaped((ROWS,), np.float32), np.float32(0), 2
    constants = {
        "rows": ROWS,
        "width": width,
        "edit_kind": LEVENSHTEIN,
        "by_distance": False,
        "tile_kind": RANK_KEY_TILE,
    }
    return compile_op(levenshtein_tile, words, 0, buckets, numbers, *limits, **constants)


def test_xla_tiles(table):
    table.head(f"A tile of {ROWS:,} by {COLUMNS:,}", *HEADINGS, "Largest sort, % of the tile")
    for k in (10, 100):
        compiled = top_k(k)
        table.add(f"Top {k}", *cells(compiled), 100 * compiled.largest_sort / (ROWS * COLUMNS))
        assert 0 < compiled.largest_sort <= ROWS * COLUMNS / 10
        assert compiled.scratch_bytes < TILE_BYTES / 2
    for width in (16, 32, 128):
        compiled = edit_tile(width)
        table.add(f"Levenshtein, up to {width} symbols", *cells(compiled), "")
        assert compiled.kernels < 16
        assert compiled.kernels_in_loops < 8 if width > 32 else not compiled.loops  # a trip takes 8 symbols


def test_neural_training_scatters_in_a_fixed_order(tmp_path):
    """A scatter that adds floats atomically does so in any order, and so rounds differently from run to run."""
    training = Training(EXAMPLES, VOCABULARY, NeuralSchedule.for_examples(3), networks=1, seed=0)
    with jax_settings():
        arguments = on_h100((*training.begin(), *training.draw(0, 0), VOCABULARY))
        lowered = train_round.lower(*arguments, training.schedule)

    def atomic_additions(name, options):
        lowered.compile(options | {"xla_dump_to": str(tmp_path / name)})
        assembly = "".join(path.read_text() for path in (tmp_path / name).glob("*.ptx"))
        assert assembly
        return len(re.findall(r"\b(?:atom|red)\.", assembly))

    assert atomic_additions("plain", {"xla_gpu_autotune_level": 0}) > 0
    assert atomic_additions("repeatable", REPEATABLE_ON_GPU) == 0
