"""What a GPU would be asked to do, counted on the tests' double of CuPy. Nothing here is a GPU's time."""

import re
from functools import partial
from time import perf_counter

import pytest

import morphgpu
from morphgpu.backends import cuda, kernels, native
from morphgpu.backends.native import NativeBackend
from morphgpu.files import corpora
from tests.rig import strict_cupy

from .data import rows


class QuickModule(strict_cupy.RawModule):
    """Each launch is checked and counted as ever, and then run by the CPU's kernel, which takes lanes at a time."""

    def _run(self, name, values, addresses, grid, block):
        library, _ = native._library()
        native._function(library, name)(*(value.item() for value in values))


class Clocked(NativeBackend):
    """Adds up the time in kernels."""

    def __init__(self):
        super().__init__(threads=1)
        self.in_kernels = 0

    def launch(self, kernel, items, /, *arguments, **named):
        bound = kernels.bind(kernel, arguments, named, self.xp)
        values = [value.ctypes.data if hasattr(value, "ctypes") else value for value in bound]
        started = perf_counter()
        native._function(self._library, kernel)(int(items), *values)
        self.in_kernels += perf_counter() - started


@pytest.fixture
def count(table, monkeypatch):
    monkeypatch.setitem(strict_cupy.limits, "free", 2**34)
    device = strict_cupy.backend(module_kind=QuickModule)
    table.head("Job", "Launches", "Waits", "MiB up", "MiB down", "Threads a kernel", "`native`, s", "% outside kernels")

    def count(name, job, per=1):
        """`job(backend)` makes ready, and gives what is to be counted."""
        work = job(device)
        strict_cupy.traffic.clear()
        work()
        traffic = strict_cupy.traffic.copy()
        cpu = Clocked()
        work = job(cpu)
        cpu.in_kernels = 0
        started = perf_counter()
        work()
        seconds = perf_counter() - started
        launches, waits = traffic["launches"] / per, (traffic["waits"] + traffic["downloads"]) / per
        copied = traffic["uploaded"] / 2**20, traffic["downloaded"] / 2**20
        threads = f"{traffic['threads'] // traffic['kernel_launches']:,}"
        outside = round(100 - 100 * cpu.in_kernels / seconds)
        table.add(name, f"{launches:,.0f}", f"{waits:,.0f}", *copied, threads, seconds, outside)

    return count


def whole(job, *arguments, **options):
    return lambda backend: partial(job, *arguments, backend=backend, **options)


def all_pairs(words, **options):
    return sum(len(found.words) for found in morphgpu.similar_pairs(words, **options))


def test_search_counts(count, large_list):
    words = large_list.read_text("utf-8").splitlines()
    count("OSA top 10", whole(morphgpu.nearest, words, measure="osa", keep_case=True))
    count("OSA, at least 0.8", whole(all_pairs, words, measure="osa", min_score=0.8, keep_case=True))
    count("Pérez top 10", whole(morphgpu.nearest, words, keep_case=True))
    count("Pérez, at least 0.95", whole(all_pairs, words, min_score=0.95, keep_case=True))


def test_learner_counts(count, data):
    spanish = corpora.words("spanish.txt")
    divided = corpora.pairs("perez.train.tsv")
    plurals = rows(data / "inflection" / "hungarian-accusative.train.tsv")
    lemmas = [lemma for lemma, _ in rows(data / "inflection" / "hungarian-accusative.test.tsv")]

    def segmenter(method, words, examples=None, **options):
        return lambda backend: morphgpu.Segmenter(method, backend=backend, **options).fit(words, examples)

    def divisions(backend):
        listed = segmenter("perez", None, divided)(backend).segmentations("electroencefalografistamente")
        return lambda: sum(map(len, listed.scores()))

    def applying(fit, method, words):
        def ready(backend):
            apply = getattr(fit(backend), method)
            apply(words[:9])
            return partial(apply, words)

        return ready

    def inflector(method, size):
        return lambda backend: morphgpu.Inflector(method, backend=backend).fit(plurals[:size])

    def fitting(*arguments, **options):
        return lambda backend: partial(segmenter(*arguments, **options), backend)

    count("All divisions of 28 letters", divisions)
    count("Segmenting 86,014 words", applying(segmenter("crf", spanish[::8], divided), "segment", spanish))
    count(f"ASTRA on {len(lemmas):,} words", applying(inflector("astra", 10_000), "inflect", lemmas))
    count(f"The transducer on {len(lemmas):,} words", applying(inflector("transducer", 1000), "inflect", lemmas))
    count("Kazakov, 86,014 words, a generation of 100", fitting("kazakov", spanish), per=100)
    count("Gelbukh, 17,203 words, a generation of 1,000", fitting("gelbukh", spanish[::5], generations=1000), per=1000)
    genetic = segmenter("perez-genetic", None, divided, generations=40)
    nine_letters = [word for word in spanish if len(word) == 9][:400]
    count("Pérez's search, 400 words, a generation of 40", applying(genetic, "segment", nine_letters), per=40)
    dictionary = rows(data / "cognates" / "es-pt.all.tsv")
    count("Candid, Spanish to Portuguese, a round of 3", whole(morphgpu.align, dictionary, iterations=3), per=3)


def test_occupancy(table):
    """Both architectures have 65,536 registers and 64 warps an SM, and give a warp its registers in 256s."""
    nvrtc = pytest.importorskip("cupy_backends.cuda.libs.nvrtc")
    found = {}
    for architecture in (80, 90):
        program = nvrtc.createProgram(kernels.source(), "kernels.cu", [], [])
        from_cupy = ["-ftz=true", "--device-as-default-execution-space", f"-arch=sm_{architecture}"]
        nvrtc.compileProgram(program, [*cuda.OPTIONS, *from_cupy, "--ptxas-options=-v", "--no-cache"])
        used = re.findall(r"(?s)entry function '(\w+)'.*?Used (\d+) registers", nvrtc.getProgramLog(program))
        for name, registers in used:
            warps = min(65_536 // (-(-int(registers) // 8) * 256) // 4 * 4, 64)
            found.setdefault(name, []).append((int(registers), round(100 * warps / 64)))
    table.head("Kernel: registers, % occupancy", "sm_80", "sm_90")
    low = {name: own for name, own in sorted(found.items()) if min(share for _, share in own) < 50}
    for name, own in low.items():
        table.add(f"`{name}`", *(f"{registers}, {share}" for registers, share in own))
    table.add(f"The other {len(found) - len(low)}", "50 or more", "50 or more")
