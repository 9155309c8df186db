"""What can be proved about the GPU code with no GPU."""

import os
import random
import re
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import morphgpu
from morphgpu import BackendError
from morphgpu.backends import cuda, kernels
from morphgpu.core.top_k import make_keys, merge_top
from morphgpu.evaluation import selfcheck
from morphgpu.evaluation.timings import digest_of
from morphgpu.similarity.measures.edit.ops.myers import MyersScanner
from morphgpu.similarity.measures.edit.ops.scores import LEVENSHTEIN
from morphgpu.similarity.ops.collectors import Radius, best_first
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.searcher import Searcher
from morphgpu.text.symbols import encode

from ..rig import build, strict_cupy

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("architecture", [50, 120])
def test_nvrtc_compiles_every_kernel_without_spills(architecture):
    """For the oldest and the newest. The benchmark of occupancy compiles for two between them."""
    try:
        from cupy_backends.cuda.libs import nvrtc

        nvrtc.getVersion()
    except Exception:
        build.missing("NVRTC")
    program = nvrtc.createProgram(kernels.source(), "kernels.cu", [], [])
    from_cupy = ["-ftz=true", "--device-as-default-execution-space", f"-arch=sm_{architecture}"]
    try:
        nvrtc.compileProgram(program, [*cuda.OPTIONS, *from_cupy, "--ptxas-options=-v", "--no-cache"])
    except nvrtc.NVRTCError:
        pytest.fail(nvrtc.getProgramLog(program))
    log = nvrtc.getProgramLog(program)
    assert set(re.findall(r"Compiling entry function '(\w+)'", log)) == set(kernels.signatures())
    assert set(re.findall(r"(\d+) bytes spill", log)) == {"0"}, log
    assert not re.search("warning(?!: Architectures prior to)", log), log


def test_the_kernels_use_no_type_that_nvrtc_has_only_on_linux():
    assert "__int128" not in re.sub("//.*", "", kernels.source())


def test_the_cupy_names_that_the_double_supplies_itself():
    real = strict_cupy.real or build.missing("CuPy")
    names = ["RawModule.compile", "RawModule.get_function", "cuda.Device.mem_info", "cuda.Device.__enter__"]
    names += [
        "cuda.runtime.getDeviceCount",
        "cuda.runtime.driverGetVersion",
        "cuda.runtime.getDeviceProperties",
        "cuda.Device.attributes",
        "cuda.Event.record",
        "cuda.Event.synchronize",
        "cuda.get_elapsed_time",
        "cuda.get_current_stream",
        "cuda.alloc_pinned_memory",
        *(f"cuda.Stream.{name}" for name in ("null.ptr", "record", "wait_event", "begin_capture", "end_capture")),
        "from_dlpack",
        "cuda.Graph.launch",
        "get_default_memory_pool",
        "ndarray.get",
        "ndarray.flags",
    ]
    for name in [*names, "asarray", "empty", "add.at", "minimum.at"]:
        owner = real
        for part in name.split("."):
            owner = getattr(owner, part)
    assert issubclass(real.cuda.memory.OutOfMemoryError, MemoryError)


needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="the sanitizers are preloaded in the Linux way")


def sanitized(sanitizer, *arguments, module="edges"):
    flags = ["g++", f"-print-file-name=lib{sanitizer}.so"]
    preload = subprocess.run(flags, capture_output=True, text=True, check=True).stdout.strip()
    # Python's own threads are not instrumented, so only what the kernels do is judged.
    options = {"ASAN_OPTIONS": "detect_leaks=0", "TSAN_OPTIONS": "ignore_noninstrumented_modules=1 halt_on_error=1"}
    # GCC 12's runtimes can misread the size of a thread's dynamic TLS block, and then fail to map its shadow memory.
    options = {name: f"{value} intercept_tls_get_addr=0" for name, value in options.items()}
    env = os.environ | options | {"LD_PRELOAD": f"{preload} libstdc++.so.6", "SANITIZE": sanitizer}
    return subprocess.run(
        [sys.executable, "-m", f"tests.rig.{module}", *arguments], cwd=ROOT, env=env, capture_output=True, text=True
    )


@needs_linux
@pytest.mark.parametrize(("sanitizer", "kind"), [("asan", "cuda"), ("tsan", "cuda"), ("asan", "lanes")])
def test_the_kernels_are_clean_under_the_sanitizers(sanitizer, kind):
    done = sanitized(sanitizer, kind)
    assert done.returncode == 0, done.stderr[-3000:]


@needs_linux
@pytest.mark.parametrize(
    ("sanitizer", "plant", "report"), [("asan", "no bounds check", "AddressSanitizer"), ("tsan", "race", "data race")]
)
def test_the_rig_catches_a_planted_fault(sanitizer, plant, report):
    assert report in sanitized(sanitizer, "cuda", plant).stderr


def test_the_rig_catches_the_wrong_device():
    first, second = strict_cupy.backend(0), strict_cupy.backend(1)
    call = selfcheck.sample_calls()["merge_top"]
    with pytest.raises(ValueError, match="is on device 0, and the current one is 1"):
        second.run(merge_top, *first.put(call.arguments))
    with pytest.raises(ValueError, match="is on device 1, and the current one is 0"):
        second.put(np.zeros(2)) + 1


def test_the_rig_catches_a_wrong_argument_width(monkeypatch):
    planted = [
        parameter._replace(dtype=np.dtype("int64")) if parameter.name == "columns" else parameter
        for parameter in kernels.signatures()["levenshtein_short"]
    ]
    monkeypatch.setitem(kernels.signatures(), "levenshtein_short", planted)
    with pytest.raises(TypeError, match="is int64, and the kernel reads i4"):
        morphgpu.similarity_matrix(["a"], measure="levenshtein", backend=strict_cupy.backend())


def test_the_rig_catches_a_host_array():
    device = strict_cupy.backend(0)
    call = selfcheck.sample_calls()["merge_top"]
    for run in (
        lambda *arguments: device.run(merge_top, *arguments),
        lambda *arguments: merge_top.code(device.xp, *arguments),
    ):
        with pytest.raises(TypeError, match="on this backend|Unsupported type"):
            run(*device.put(call.arguments[:-1]), call.arguments[-1])
    with pytest.raises(TypeError, match="Implicit conversion"):
        np.asarray(device.xp.zeros(3))
    with pytest.raises(AttributeError):
        device.xp.insert  # noqa: B018


@pytest.mark.parametrize(("method", "launches"), [("kazakov", 3), ("gelbukh", 1), ("perez-genetic", 0)])
def test_a_generation_takes_few_launches_and_no_round_trip(method, launches, spanish, segmented):
    def traffic(generations):
        strict_cupy.traffic.clear()
        segmenter = morphgpu.Segmenter(method, generations=generations, backend=strict_cupy.backend())
        if method == "perez-genetic":
            segmenter.fit(None, segmented[:20]).segment(["gatitos"])
        else:
            segmenter.fit(spanish[:4000])
        return strict_cupy.traffic.copy()

    few = traffic(2)
    more = traffic(6) - few
    assert few["downloads"]
    assert more["uploads"] == more["downloads"] == more["waits"] == 0
    assert more["launches"] == 4 * launches


def test_a_genetic_search_takes_words_of_all_lengths_in_one_launch(segmented):
    backend = strict_cupy.backend()
    backend.tile_bytes = 2**30
    segmenter = morphgpu.Segmenter("perez-genetic", population=20, generations=5, backend=backend)
    segmenter.fit(None, segmented[:20]).segment(["sol", "gatitos", "electrodomésticos"])
    assert strict_cupy.launched_threads[-1] == ("evolve_segmentations", 3 * 128)


def test_a_few_long_words_add_few_launches(spanish):
    def launches(words):
        strict_cupy.traffic.clear()
        morphgpu.nearest(words, k=2, backend=strict_cupy.backend())
        return strict_cupy.traffic["launches"]

    long_words = ["".join(spanish[first:][:20])[:70] for first in range(3)]
    assert launches(spanish[:300] + long_words) - launches(spanish[:300]) < 48


def test_the_host_prepares_one_tile_while_another_is_on_the_device():
    both_started = threading.Barrier(2, timeout=60)
    assert sorted(strict_cupy.backend().map(lambda _: both_started.wait(), range(2))) == [0, 1]


@pytest.mark.parametrize("job", ["index", "segment", "astra", "transducer"])
def test_every_job_halves_its_tiles_when_memory_runs_out(job, spanish, segmented, monkeypatch):
    device = strict_cupy.backend()
    words = spanish[:1500]
    plurals = [(word, word + "s") for word in words[:40]]
    apply = {
        "index": lambda: partial(morphgpu.Index(words, measure="osa", backend=device).nearest, max_distance=2),
        "segment": lambda: morphgpu.Segmenter(iterations=2, backend=device).fit([], segmented[:20]).segment,
        "astra": lambda: morphgpu.Inflector("astra", backend=device).fit(plurals).inflect,
        "transducer": lambda: morphgpu.Inflector(updates=5, backend=device).fit(plurals).inflect,
    }[job]()
    apply(words)  # makes it ready
    strict_cupy.traffic.clear()
    expected = apply(words)
    launches = strict_cupy.traffic["kernel_launches"]
    strict_cupy.traffic.clear()
    monkeypatch.setitem(strict_cupy.limits, "threads", 10 if job == "transducer" else 100)
    np.testing.assert_equal(apply(words), expected)
    assert strict_cupy.traffic["kernel_launches"] > launches


def test_running_out_of_memory_halves_the_tile(spanish, monkeypatch):
    monkeypatch.setitem(strict_cupy.limits, "allocation", 60_000)
    found = morphgpu.nearest(spanish[:600], measure="levenshtein", backend=strict_cupy.backend())
    np.testing.assert_array_equal(found, morphgpu.nearest(spanish[:600], measure="levenshtein"))


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ({"measure": "levenshtein"}, 50_000),
        ({"measure": "levenshtein", "max_distance": 1}, 100_000),
        ({"measure": "perez"}, 300_000),
    ],
)
def test_an_index_that_the_device_cannot_hold_is_built_in_parts(monkeypatch, options, limit):
    chance = random.Random(0)
    words = ["".join(chance.choices("abcdeilmnos", k=chance.randint(4, 8))) for _ in range(4000)]
    queries = [word + "s" for word in words[::100]]
    expected = morphgpu.nearest(queries, words, k=2, **options)
    monkeypatch.setattr(Searcher, "_index_is_cheaper", lambda *_: True)
    monkeypatch.setitem(strict_cupy.limits, "allocation", limit)
    np.testing.assert_equal(morphgpu.nearest(queries, words, k=2, backend=strict_cupy.backend(), **options), expected)


def test_a_grid_smaller_than_the_items(spanish, monkeypatch):
    monkeypatch.setattr(cuda, "MAX_BLOCKS", 2)
    np.testing.assert_array_equal(
        morphgpu.similarity_matrix(spanish[:90], backend=strict_cupy.backend()),
        morphgpu.similarity_matrix(spanish[:90]),
    )


def test_rows_past_2_to_the_31_cells(tmp_path):
    """The second row of a sparse file lies 2^31 - 1 cells in, and the third past 2^32 - 2."""
    device = strict_cupy.backend(0)
    words = encode(["ab", "b", "abb"]).words
    tile = np.memmap(tmp_path / "tile", np.float32, "w+", shape=(3, 2**31 - 1))
    scanner = MyersScanner(device, words, alphabet_size=2, edit_kind=LEVENSHTEIN, block_width=32)
    scanner.write(scanner.prepare(words), 0, 0, device.xp.zeros(3, np.float32), strict_cupy.ndarray(tile), 0)
    assert tile[2, :3] == pytest.approx([2 / 3, 1 / 3, 1])
    (tmp_path / "tile").unlink()


def test_only_results_come_back_from_the_device(spanish):
    strict_cupy.traffic.clear()
    morphgpu.nearest(spanish[:900], measure="levenshtein", k=5, backend=strict_cupy.backend())
    assert strict_cupy.traffic["downloaded"] == 900 * 5 * 8
    assert strict_cupy.traffic["uploaded"] < 900 * 200
    assert strict_cupy.traffic["waits"] == 0


@pytest.mark.parametrize("device", [False, True])
@pytest.mark.parametrize("job", [morphgpu.similarity_matrix, morphgpu.nearest, morphgpu.entropy_tables])
def test_a_job_is_ordered_with_the_callers_own_stream(job, device, spanish):
    """The double refuses work on any stream but the default one."""
    backend = strict_cupy.backend()
    with strict_cupy.Stream(non_blocking=True) as own:
        queued = own.record()
        job(spanish[:100], backend=backend, device=device)
        assert strict_cupy.Stream.null.waited_for > queued.seconds
        assert own.waited_for > strict_cupy.last_launch.seconds


def test_many_pairs_are_ranked_on_the_device_or_failing_that_on_the_host(monkeypatch):
    chance = np.random.default_rng(0)
    rows, columns = chance.integers(300, size=(2, 100_000))
    keys = make_keys(np.float32(rows * columns % 7 / 7), columns)
    collector = Radius(Query(), np.full(300, -1))
    collector.add_keys(rows, keys)
    device = strict_cupy.backend()
    for allocation, downloads in [(None, 3), (1000, 0)]:
        monkeypatch.setitem(strict_cupy.limits, "allocation", allocation)
        strict_cupy.traffic.clear()
        assert digest_of(collector.result(device)) == digest_of(best_first(rows, keys))
        assert strict_cupy.traffic["downloads"] == downloads


def test_a_matrix_comes_back_in_bands(spanish, monkeypatch):
    monkeypatch.setattr(cuda, "_BAND_BYTES", 4 * 90 * 7)
    strict_cupy.traffic.clear()
    found = morphgpu.similarity_matrix(spanish[:90], backend=strict_cupy.backend())
    np.testing.assert_array_equal(found, morphgpu.similarity_matrix(spanish[:90]))
    assert strict_cupy.traffic["downloads"] >= 90 / 7


def test_picking_a_device():
    assert strict_cupy.backend(1).device == "Double (cupy:1)"
    with pytest.raises(BackendError, match="no CUDA device 2"):
        strict_cupy.backend(2)


@pytest.mark.parametrize("job", ["segment", "astra"])
def test_applying_a_model_takes_few_copies_a_tile(job, spanish, segmented):
    device = strict_cupy.backend()
    if job == "segment":
        apply = morphgpu.Segmenter(iterations=2, backend=device).fit([], segmented[:20]).segment
    else:
        apply = morphgpu.Inflector("astra", backend=device).fit([(word, word + "s") for word in spanish[:40]]).inflect

    def copies(words):
        strict_cupy.traffic.clear()
        apply(words)
        return strict_cupy.traffic.copy()

    words = [word for word in spanish if len(word) == 9 and word not in dict(segmented)]
    copies(words[:5])
    more = copies(words * 15) - copies(words[:5])
    assert 0 < more["downloads"] <= 2 * more["uploads"]  # forms come back as their sizes, and their text
    assert more["kernel_launches"] >= more["uploads"]
    assert not more["waits"]


def test_only_the_kernels_that_a_job_needs_are_compiled():
    strict_cupy.compiled.clear()
    morphgpu.nearest(["a", "b"], measure="osa", backend=strict_cupy.backend())
    assert strict_cupy.compiled == ["peaks", "levenshtein_short", "top_keys"]  # the first is the probe
