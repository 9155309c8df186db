"""What only a real GPU shows: its streams and its memory, and sharing it with PyTorch, JAX and Dask."""

import numpy as np
import pytest

import morphgpu
from morphgpu.runtime import devices
from morphgpu.runtime.job import join

on_jax = pytest.mark.parametrize("real_gpu", [pytest.param("jax-gpu", marks=pytest.mark.gpu)], indirect=True)
SPIN = """extern "C" __global__ void spin(long long cycles) {
    for (const long long start = clock64(); clock64() - start < cycles;) continue;
}"""


def keep_busy(cupy):
    """Queues about half a second of work on the current stream, so that whatever fails to wait for it comes first."""
    cupy.RawKernel(SPIN, "spin")((1,), (1,), (np.int64(10**9),))


def span_scores(words):
    width = max(map(len, words)) + 1
    return np.random.default_rng(0).normal(size=(len(words), width, width)).astype(np.float32)


def test_auto_takes_it_for_a_long_job(real_gpu, spanish, monkeypatch):
    expected = morphgpu.nearest(spanish, measure="osa", backend="native")
    monkeypatch.setitem(devices.START_SECONDS, "cupy", 0)
    with real_gpu.timing_launches() as launches:
        np.testing.assert_equal(morphgpu.nearest(spanish, measure="osa", threads=2), expected)
    assert launches


@pytest.mark.parametrize("job", [morphgpu.nearest, morphgpu.similarity_matrix])
def test_a_search_within_the_users_own_stream(real_gpu, spanish, job):
    import cupy

    job(spanish[3000:6000], measure="osa", backend=real_gpu)  # compiles, and leaves other values in the pool
    with cupy.cuda.Stream(non_blocking=True):
        keep_busy(cupy)
        found = job(spanish[:3000], measure="osa", backend=real_gpu)
    np.testing.assert_equal(found, job(spanish[:3000], measure="osa", backend="native"))


def test_arrays_in_and_out_on_the_users_own_stream(real_gpu, spanish):
    import cupy

    words = spanish[:500]
    scores = span_scores(words)
    expected = morphgpu.Lattice(words, 2 * scores, backend="native").marginals()
    halves = cupy.asarray(scores)
    morphgpu.Lattice(words, 3 * halves, device=True).marginals()
    with cupy.cuda.Stream(non_blocking=True):
        keep_busy(cupy)
        found = morphgpu.Lattice(words, 2 * halves, device=True).marginals().get()
    np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("own_stream", [False, True])
def test_a_semi_markov_crf_in_pytorch(real_gpu, spanish, own_stream):
    torch = pytest.importorskip("torch")
    words = spanish[:500]
    expected = morphgpu.Lattice(words, 2 * span_scores(words), backend="native").marginals()
    weights = torch.tensor(span_scores(words), device="cuda", requires_grad=True)
    morphgpu.Lattice(words, 3 * weights, device=True).marginals()
    torch.cuda.synchronize()
    with torch.cuda.stream(torch.cuda.Stream() if own_stream else None):
        torch.cuda._sleep(10**9)
        scores = 2 * weights
        marginals = morphgpu.Lattice(words, scores, device=True).marginals()
        shared = torch.from_dlpack(marginals)
        scores.backward(shared.to(scores.dtype))
        gradient = weights.grad.cpu().numpy()
    assert shared.data_ptr() == marginals.data.ptr
    np.testing.assert_allclose(gradient, 2 * expected, atol=1e-5)


def test_jaxs_arrays_go_to_the_kernels(real_gpu, spanish):
    jax = pytest.importorskip("jax")
    words = spanish[:500]
    found = morphgpu.Lattice(words, jax.numpy.asarray(span_scores(words)), backend=real_gpu).marginals()
    np.testing.assert_allclose(
        found, morphgpu.Lattice(words, span_scores(words), backend="native").marginals(), atol=1e-6
    )


@pytest.mark.parametrize("measure", ["osa", "ngram", "perez"])
def test_a_search_within_a_small_pool(real_gpu, spanish, measure):
    import cupy

    def search(backend):
        pairs = morphgpu.similar_pairs(spanish, measure=measure, min_score=0.8, backend=backend)
        return *morphgpu.nearest(spanish, measure=measure, backend=backend), *join(pairs)

    pool = cupy.get_default_memory_pool()
    pool.free_all_blocks()
    pool.set_limit(pool.total_bytes() + 2**24)
    try:
        found = search(real_gpu)
    finally:
        pool.set_limit(0)
    np.testing.assert_equal(found, search("native"))


def test_a_local_cluster(real_gpu, spanish, shell):
    pytest.importorskip("distributed")
    arguments = "similar", shell.write("words.txt", "\n".join(spanish)), "--top", 3
    assert shell(*arguments, "--workers", 2, "--backend", "cupy") == shell(*arguments, "--backend", "native")


@on_jax
def test_a_seed_trains_one_neural_model(real_gpu, spanish, tmp_path):
    pytest.importorskip("optax")
    plurals = [(word, word + ("s" if word[-1] in "aeo" else "es")) for word in spanish[:400]]
    for name in "one", "other":
        inflector = morphgpu.Inflector("neural", updates=100).fit(plurals[:300])
        inflector.save(tmp_path / name)
    lemmas, forms = zip(*plurals[300:], strict=True)
    assert np.mean(np.array(inflector.inflect(lemmas)) == forms) > 0.9
    assert (tmp_path / "one").read_bytes() == (tmp_path / "other").read_bytes()
