"""The steps of the report, in stages. Nothing else runs while a job is timed or profiled."""

import os
import runpy
import sys
from itertools import product

from .runner import ROOT, Stage, Step, find_tool

LARGE_JOBS = runpy.run_path(ROOT / "morphgpu" / "evaluation" / "large_jobs.py")[
    "LARGE_JOBS"
]  # the package may not import
SECONDS = 525  # for all the steps
_DOUBLE_SCALE = 0.005
_PROFILED_SCALE = 0.3  # the profiler saves and restores the device's memory for each of its passes
_JAX_SCALES = {"levenshtein-matrix": 0.5, "osa-top": 0.1, "segment": 0.1}  # it has no kernels, and so no quick index
_PROFILED = {  # each kernel, and a job that launches it
    "window_search": "perez-top",
    "edit_count_search": "osa-top",
    "gram_search": "ngram-top",
    "levenshtein_short": "levenshtein-matrix",
    "perez_plain": "perez-matrix",
    "gene_set_fitness": "gelbukh",
    "evolve_segmentations": "perez-genetic",
}
_SANITIZERS = "memcheck", "racecheck", "initcheck", "synccheck"
_PYTEST_OPTIONS = "-q", "-p", "no:cacheprovider", "--tb=short", "-rfE"
METRICS = {
    "gpu__time_duration.sum": "Nanoseconds",
    "launch__thread_count": "Threads",
    "smsp__thread_inst_executed_per_inst_executed.ratio": "Threads an instruction",
    "sm__warps_active.avg.pct_of_peak_sustained_active": "Occupancy, %",
    "l1tex__average_t_sectors_per_request_pipe_lsu_mem_global_op_ld.ratio": "Sectors a load",
    "l1tex__average_t_sectors_per_request_pipe_lsu_mem_global_op_st.ratio": "Sectors a store",
    "l1tex__t_bytes_pipe_lsu_mem_local_op_ld.sum": "Local bytes read",
}


def _module(name, *arguments):
    return [sys.executable, "-m", name, *map(str, arguments)]


def _task(*arguments):
    return _module("benchmarks.gpu_report.tasks", *arguments)


class Plan:
    """With `double` the same steps run at small sizes, on the CuPy double and on JAX's CPU."""

    def __init__(self, double):
        self._double = double
        self._cores = len(os.sched_getaffinity(0))
        self._program = "tests.rig.on_double" if double else "morphgpu"

    @property
    def environment(self):
        return {
            "JAX_PLATFORMS": "cpu" if self._double else "cuda",  # so that it fails, and does not fall back
            "XLA_PYTHON_CLIENT_PREALLOCATE": "false",
            "PYTHONPATH": os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])),  # not installed
            "PYTHONUNBUFFERED": "1",
            "PYTHONUTF8": "1",
            "CI": "",  # under which a missing test tool would be a failure
        }

    def stages(self):
        stages = [
            Stage("build", 80, self._building(), at_once=4),
            Stage("check", 170, self._checking(), at_once=self._cores),
            Stage("sanitize", 270, list(self._sanitizing()), at_once=self._cores),
            Stage("time", 440, [self._timing(job, "cupy", 1) for job in LARGE_JOBS]),
            Stage("profile", 475, [self._profiling(kernel, job) for kernel, job in _PROFILED.items()]),
            Stage("time", SECONDS, [self._timing(job, "jax", scale) for job, scale in _JAX_SCALES.items()]),
        ]
        # On a small CPU the checks take most of the time, and the rest hardly any.
        return [stage._replace(deadline=SECONDS) for stage in stages] if self._double else stages

    def _building(self):
        return [
            Step("machine", _task("machine"), 30),
            Step("native kernels", _task("build"), 200),
            Step("open the GPU", _module(self._program, "info", "--backend", "cupy"), 200),
            Step("CUDA kernels", _task("compile-double" if self._double else "compile"), 200),
        ]

    def _checking(self):
        """The slowest first."""
        # Compiling for JAX takes long, so a rehearsal tests each op once and leaves the rest to the usual suite.
        jax_tests = ["tests/backends/test_every_op.py"] if self._double else []
        return [
            *self._tests("jax-gpu", max(self._cores // 2, 1), *jax_tests),
            *self._tests("cupy-gpu", max(self._cores // 4, 1)),
            Step("self-check", _module(self._program, "info", "--check", "--backend", "cupy"), 200),
            Step("commands", _task("commands", self._program), 200),
        ]

    def _tests(self, backend, shards, *paths):
        mode = "double" if self._double else "required"
        options = *_PYTEST_OPTIONS, "-m", "gpu", "-k", backend, f"--gpu={mode}"
        for shard in range(shards):
            command = _module("pytest", *(paths or ["tests"]), *options, "--shard", shard, shards)
            yield Step(f"tests on {backend.removesuffix('-gpu')}, {shard + 1} of {shards}", command, 300)

    def _sanitizing(self):
        """Every kernel under each tool."""
        shards = max(self._cores // (len(_SANITIZERS) + 1), 1)
        tests = "tests/backends/test_every_kernel.py", "-k", "cupy-gpu and whole", "--gpu=required", *_PYTEST_OPTIONS
        for tool, shard in product(_SANITIZERS, range(shards)):
            # CuPy asks for device attributes that may not exist, which would count as errors.
            options = ["--tool", tool, "--report-api-errors", "no", "--error-exitcode", "1"]
            if tool != "initcheck":  # which must see what CuPy's own kernels write
                options += ["--kernel-name-exclude", "kns=cupy_"]
            command = _task("unpooled-tests", *tests, "--shard", shard, shards)
            yield self._with_tool(f"{tool}, {shard + 1} of {shards}", "compute-sanitizer", options + command, 200)

    def _bench(self, job, backend, scale):
        scale *= _DOUBLE_SCALE if self._double else 1
        return _module(
            self._program, "info", "--bench", "--large", "--job", job, "--scale", scale, "--backend", backend
        )

    def _timing(self, job, backend, scale):
        """In a process of its own, since after a fault CUDA refuses all further work."""
        return Step(f"{job} on {backend}", self._bench(job, backend, scale), 60)

    def _profiling(self, kernel, job):
        one_launch = ["--kernel-name", kernel, "--launch-count", "1", "--kill", "yes"]
        counters = ["--metrics", ",".join(METRICS), "--csv", "--print-units", "base"]
        arguments = ["--clock-control", "none", *one_launch, *counters, *self._bench(job, "cupy", _PROFILED_SCALE)]
        step = self._with_tool(kernel, "ncu", arguments, 30)
        return step._replace(has_passed=lambda _, log: all(f'"{metric}"' in log for metric in METRICS))  # it is killed

    def _with_tool(self, name, tool, arguments, timeout):
        if self._double:
            return Step(name, [], timeout, skipped_because=f"{tool} needs a real GPU")
        if not (path := find_tool(tool)):
            return Step(name, [], timeout, skipped_because=f"{tool} is not installed")
        return Step(name, [path, *arguments], timeout)
