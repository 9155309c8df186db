import numpy as np

from morphgpu.core.ragged import Ragged
from morphgpu.rewrite.ops.edit_alignment import align_edits
from tests.reference.inflection import best_edit_run


def test_the_run_is_the_best_of_all_and_has_the_total_that_is_given(backend):
    rng = np.random.default_rng(0)
    table = rng.integers(-9, 0, (12, 12)).astype(np.int32)
    sources, targets = ([rng.integers(2, size=rng.integers(6)).tolist() for _ in range(40)] for _ in range(2))
    source, target = (Ragged.from_lists(side).tile(np.arange(40), 5) for side in (sources, targets))
    steps, totals = backend.call(align_edits, source.codes, target.codes, source.lengths, target.lengths, table)
    assert totals.tolist() == [best_edit_run(*pair, table) for pair in zip(sources, targets, strict=True)]

    for pair, (read, written) in enumerate(zip(sources, targets, strict=True)):
        edits = []
        for reads, writes in steps[:, :, pair].tolist():
            if reads and writes:
                assert read[-1] == written.pop()
                edits.append(read.pop())
            elif reads or writes:
                edits.append(4 + read.pop() if reads else 8 + written.pop())
        assert read == written == []
        assert table[[3, *edits[::-1]], [*edits[::-1], 3]].sum() == totals[pair]
