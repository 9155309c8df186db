"""How well each kernel would fill a GPU's warps, counted on the tests' rig; and its registers and stack, from NVRTC."""

import ctypes
import re
from collections import defaultdict
from functools import partial
from statistics import median

import numpy as np
import pytest

import morphgpu
from morphgpu import Inflector, Segmenter
from morphgpu.backends import cuda, kernels
from morphgpu.io import corpora
from tests.rig import build, strict_cupy

from .data import rows


class CountingModule(strict_cupy.RawModule):
    """Runs the CUDA entry points, and counts the basic blocks that each thread of some sampled blocks enters."""

    steps = defaultdict(lambda: np.zeros(2))  # by kernel: of threads, and of warps

    def compile(self):
        self._library = build.load(build.cuda_on_host(kernels.source()), build.COUNTING_STEPS)

    def _run(self, name, *arguments):
        super()._run(name, *arguments)
        counted = (ctypes.c_double * 2)()
        self._library.take_steps(counted)
        self.steps[name] += counted


def resources():
    """Each kernel's registers, and bytes of stack, on an H100."""
    nvrtc = pytest.importorskip("cupy_backends.cuda.libs.nvrtc")
    program = nvrtc.createProgram(kernels.source(), "kernels.cu", [], [])
    from_cupy = ["-ftz=true", "--device-as-default-execution-space", "-arch=sm_90"]
    nvrtc.compileProgram(program, [*cuda.OPTIONS, *from_cupy, "--ptxas-options=-v", "--no-cache"])
    pattern = r"(?s)entry function '(\w+)'.*?(\d+) bytes stack frame.*?Used (\d+) registers"
    return {name: (registers, stack) for name, stack, registers in re.findall(pattern, nvrtc.getProgramLog(program))}


def jobs(data, large_list):
    """Each with the kernels that are shown for it."""
    spanish = corpora.words("spanish.txt")
    segmented = corpora.pairs("perez.train.tsv")
    accusatives = rows(data / "inflection" / "hungarian-accusative.train.tsv")
    lemmas = [lemma for lemma, _ in rows(data / "inflection" / "hungarian-accusative.test.tsv")]
    dictionary = rows(data / "cognates" / "es-pt.all.tsv")
    large = large_list.read_text("utf-8").splitlines()

    def fitting(method, **options):
        return lambda backend: Segmenter(method, backend=backend, **options).fit(spanish)

    def applying(model, job):
        return lambda backend: job(model.set_params(backend=backend))

    def list_segmentations(segmenter):
        segmenter.lattice(spanish).best(5)
        segmenter.lattice(spanish[::40]).enumerate()
        list(segmenter.segmentations("anticonstitucionalidadest").scores())

    matrix = morphgpu.similarity_matrix
    top = partial(morphgpu.nearest, large[:: len(large) // 1024][:1024], large, keep_case=True, include_self=False)
    crf = Segmenter().fit(spanish[::8], segmented)
    genetic = Segmenter("perez-genetic").fit(None, segmented)
    astra = Inflector("astra").fit(accusatives[:10_000])
    transducer = Inflector().fit(accusatives[:1000])
    return {
        "Levenshtein matrix, 7,168 words": (partial(matrix, spanish[::12], measure="levenshtein"), "levenshtein_short"),
        "Pérez matrix, 3,584 words": (partial(matrix, spanish[::24]), "perez_plain perez_tiled"),
        "The same with Spanish rules, 896": (partial(matrix, spanish[::96], language="es"), "perez"),
        "OSA top 10, 1,024 queries of 663,473 words": (partial(top, measure="osa"), "edit_count_search"),
        "Jaro-Winkler, the same": (partial(top, measure="jaro-winkler"), "jaro_winkler_search"),
        "`ngram`, the same": (partial(top, measure="ngram"), "gram_search"),
        "Pérez, the same": (top, "window_search"),
        "Entropy tables, 663,473 words": (
            partial(morphgpu.entropy_tables, large),
            "prefix_keys common_prefixes own_entropies shared_entropies",
        ),
        "Listing segmentations": (
            applying(crf, list_segmentations),
            "span_marginals k_best_viterbi path_scores join_halves",
        ),
        "Gelbukh, 86,014 words": (
            fitting("gelbukh", generations=10),
            "breed transpose_bits repair any_analysis gene_set_fitness replace_worst",
        ),
        "Kazakov, 86,014 words": (fitting("kazakov", generations=10), "breed_boundaries subtract_lexicon"),
        "Pérez's search, 1,001 words": (
            applying(genetic, lambda model: model.segment(spanish[::86])),
            "evolve_segmentations window_matches",
        ),
        "ASTRA, 21,764 words": (applying(astra, lambda model: model.inflect(lemmas)), "apply_rules"),
        "The transducer, 21,764 words": (applying(transducer, lambda model: model.inflect(lemmas)), "beam_search"),
        "Candid, 10,488 pairs": (
            partial(morphgpu.align, dictionary, iterations=2),
            "naive_splits align reduce_buckets segment_scores",
        ),
    }


def test_kernel_shapes(table, data, large_list, monkeypatch):
    monkeypatch.setitem(strict_cupy.limits, "free", 80 * 2**30)
    monkeypatch.setattr(strict_cupy, "_empty", lambda *arguments: strict_cupy.ndarray(np.empty(*arguments)))
    device = strict_cupy.backend(module_kind=CountingModule)
    used = resources()
    table.head("Job", "Kernel", "Median threads a launch", "Warp efficiency", "Registers", "Stack, bytes")
    for name, (job, shown) in jobs(data, large_list).items():
        CountingModule.steps.clear()
        strict_cupy.launched_threads.clear()
        job(backend=device)
        for place, kernel in enumerate(shown.split()):
            threads = median(count for launched, count in strict_cupy.launched_threads if launched == kernel)
            thread_steps, warp_steps = CountingModule.steps[kernel]
            efficiency = f"{thread_steps / (32 * warp_steps):.2f}"
            table.add("" if place else name, f"`{kernel}`", f"{threads:,.0f}", efficiency, *used[kernel])
