"""`make gpu-report` and what it runs. The whole of it is too slow for this suite: `make gpu-report DOUBLE=1`."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path
from time import monotonic

import psutil
import pytest

from benchmarks.gpu_report import __main__ as gpu_report
from benchmarks.gpu_report import plan, tasks
from benchmarks.gpu_report.runner import Runner, Stage, Step
from morphgpu.backends import open_backend
from morphgpu.evaluation.large_jobs import LARGE_JOBS
from morphgpu.evaluation.timings import time_workload
from morphgpu.evaluation.workloads import large_workload

from ..rig import strict_cupy

ROOT = Path(__file__).parents[2]
ABSENT = "openpyxl prompt_toolkit distributed dask rapidfuzz morfessor pyte pandas polars sklearn tokenizers hypothesis"


def python(*arguments, **settings):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=ROOT, env=os.environ | settings, capture_output=True, encoding="utf-8")


def step(name, code, timeout=60):
    return Step(name, [sys.executable, "-c", code], timeout)


def test_it_goes_on_after_a_failure_a_hang_and_a_missing_program(tmp_path):
    hang = "import subprocess; child = subprocess.Popen(['sleep', '99']); print(child.pid, flush=True); child.wait()"
    steps = [step("fails", "1 / 0"), step("hangs", hang, 3), Step("absent", ["no-such-tool"], 9), step("works", "")]
    stages = [Stage("check", 100, steps), Stage("time", 0, [step("late", "")])]
    text, is_good = gpu_report.run(stages, Runner({}), tmp_path, double=False)

    assert not is_good
    assert sorted(path.name for path in tmp_path.iterdir()) == ["logs.zip", "report.md"]
    assert (tmp_path / "report.md").read_text("utf-8") == text
    for row in ("fails | FAILED", "hangs | TIMED OUT", "absent | FAILED", "works | passed", "late | NOT RUN"):
        assert row in text
    assert "ZeroDivisionError" in text
    assert "no GPU's" not in text
    with zipfile.ZipFile(tmp_path / "logs.zip") as logs:
        assert len(logs.namelist()) == 5
        grandchild = int(logs.read("check-hangs.log").split()[-1])
    assert not psutil.pid_exists(grandchild) or psutil.Process(grandchild).status() == psutil.STATUS_ZOMBIE


def test_a_stages_deadline_cuts_a_step_short():
    started = monotonic()
    outcome = Runner({}).run(Stage("time", 4, []), step("slow", "import time; time.sleep(99)", timeout=99))
    assert outcome.status == "TIMED OUT"
    assert monotonic() - started < 99


def test_a_rehearsal_says_that_its_times_are_no_gpus(tmp_path):
    def timing(job):
        return step(job, f"print('| Job | Seconds |\\n|---|---|\\n| {job} | 1 |')")

    text, is_good = gpu_report.run([Stage("time", 99, [timing("a"), timing("b")])], Runner({}), tmp_path, double=True)
    assert is_good
    assert "| Job | Seconds |\n|---|---|\n| a | 1 |\n| b | 1 |" in text
    assert "these times are no GPU's" in text.splitlines()[2]


def test_the_profilers_counters_make_a_table(tmp_path, monkeypatch):
    """With a script in the profiler's place, which prints its CSV and ends as a killed program does."""
    rows = ['"ID","Kernel Name","Metric Name","Metric Unit","Metric Value"']
    rows += [f'"0","perez","{metric}","","1,00{number}"' for number, metric in enumerate(plan.METRICS)]
    (tmp_path / "ncu").write_text("#!/bin/sh\necho ==PROF== Connected\ncat <<END\n" + "\n".join(rows) + "\nEND\nexit 9")
    (tmp_path / "ncu").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    (stage,) = (stage for stage in plan.Plan(double=False).stages() if stage.name == "profile")
    text, is_good = gpu_report.run([stage], Runner({}), tmp_path, double=False)
    assert is_good
    assert "| `perez_plain` | 1,000 | 1,001 | 1,002 |" in text
    assert all("--clock-control none" in " ".join(step.command) for step in stage.steps), "it would lock the clocks"


def test_the_plan_ends_within_nine_minutes():
    assert max(stage.deadline for stage in plan.Plan(double=False).stages()) < 9 * 60


def gpu_tests(*arguments, absent=""):
    hide = f"import sys, pytest; sys.modules.update(dict.fromkeys({absent.split()})); sys.exit(pytest.main())"
    options = "-q", "-m", "gpu", "-p", "no:cacheprovider"
    bare = {"CI": "", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "CUDA_VISIBLE_DEVICES": "", "JAX_PLATFORMS": "cpu"}
    return python("-c", hide, *options, *arguments, **bare)


def test_every_gpu_test_is_collected_without_the_optional_packages():
    def collected(*arguments, **settings):
        done = gpu_tests("--collect-only", *arguments, **settings)
        assert done.returncode == 0, done.stdout[-3000:]
        return [line for line in done.stdout.splitlines() if "::" in line]

    every = collected()
    assert len(every) > 250
    assert collected("--shard", "1", "3", absent=ABSENT) == every[1::3]
    assert collected(absent=ABSENT) == every


@pytest.mark.parametrize(
    ("mode", "summary"), [("optional", "2 skipped"), ("required", "2 errors"), ("double", "2 passed")]
)
def test_with_no_gpu_its_tests_skip_fail_or_take_the_double(mode, summary):
    done = gpu_tests(f"--gpu={mode}", "tests/backends/test_every_op.py", "-k", "past_2_to_the_31", absent=ABSENT)
    assert summary in done.stdout.splitlines()[-1]


def test_the_commands_print_the_same_on_native_jax_and_the_double(monkeypatch):
    monkeypatch.chdir(ROOT)
    tasks.commands("tests.rig.on_double")


def table_of(output):
    headings, _, *rows = (
        [cell.strip() for cell in line.split("|")[1:-1]] for line in output.splitlines() if "|" in line
    )
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_the_large_bench_has_every_job_beside_native():
    arguments = "info", "--bench", "--large", "--scale", "0.002", "--threads", "2"
    done = python("-m", "tests.rig.on_double", *arguments)
    assert done.returncode == 0, done.stdout + done.stderr
    rows = table_of(done.stdout)
    assert [row["Job"] for row in rows] == list(LARGE_JOBS.values())
    assert {(row["Backend"], row["Against native"]) for row in rows} == {("cupy", "agrees")}
    assert all(row["Seconds"] and row["native, 2 threads"] and row["Times its speed"] for row in rows)


def test_the_large_bench_fails_on_a_wrong_answer(monkeypatch):
    workload = large_workload("levenshtein-matrix", 0.002)
    device = strict_cupy.backend()
    expected = time_workload(workload, open_backend("native", 1))
    assert time_workload(workload, device).verdict(expected) == "agrees"
    monkeypatch.setattr(device, "launch", lambda *_, **__: None)
    assert time_workload(workload, device).verdict(expected) == "DIFFERS"
    monkeypatch.setattr(device, "launch", lambda *_, **__: 1 / 0)
    assert time_workload(workload, device).verdict(expected) == "FAILS: division by zero"


@pytest.mark.parametrize(("kernel", "job"), plan._PROFILED.items())
def test_each_profiled_kernel_is_launched_by_its_job(kernel, job):
    workload = large_workload(job, 0.001 if job == "gelbukh" else 0.005)
    strict_cupy.launched.clear()
    workload.run(workload.words, strict_cupy.backend())
    assert kernel in dict(strict_cupy.launched)


def test_the_largest_list_has_its_full_size():
    words = large_workload("osa-top", 1).words
    assert len(set(words)) == 700_000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--large", "belongs to --bench"),
        ("--bench --job entropy", "belong to --bench --large"),
        ("--bench --large --scale 2", "from 1e-06 to 1"),
        ("--bench --large --job nothing", "levenshtein-matrix"),
    ],
)
def test_mistakes(shell, arguments, message):
    shell("info", *arguments.split(), code=2)
    assert message in shell.err
