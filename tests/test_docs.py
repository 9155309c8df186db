"""The docs' examples run, and print what the docs show."""

import doctest
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import morphgpu

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def having(kind):
    return pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, kind)], ids=lambda page: page.name)


@having("console")
def test_commands(page, tmp_path):
    (tmp_path / "corpora").symlink_to(ROOT / "corpora")
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", "".join(blocks(page, "console")), re.MULTILINE):
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command], cwd=tmp_path, env=env, capture_output=True, encoding="utf-8"
        )
        assert (done.returncode, done.stdout) == (0, shown), f"{command}\n{done.stderr}"


@having("pycon")
def test_python(page, tmp_path, monkeypatch):
    (tmp_path / "corpora").symlink_to(ROOT / "corpora")
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest("".join(blocks(page, "pycon")), {}, page.name, None, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


@having("toml")
def test_profiles(page, tmp_path):
    (tmp_path / "profile.toml").write_text(blocks(page, "toml")[0], "utf-8")
    assert morphgpu.compare("hace", "ase", language=tmp_path / "profile.toml").pronunciation == 1


def test_links_lead_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), (page.name, link)


@pytest.mark.parametrize("name", morphgpu.__all__)
def test_every_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(
        getattr(morphgpu, name).__doc__, {"morphgpu": morphgpu}, name, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert (failed, attempted > 0) == (0, True)


def test_the_reference_is_current():
    for path, write in runpy.run_path(ROOT / "docs" / "write_reference.py")["PAGES"].items():
        assert path.read_text("utf-8") == write(), "run `make docs`"
        assert not re.search(r"`: $", write(), re.MULTILINE), "a public member has no docstring"


def test_the_manual_builds_with_no_warning(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_demo(shell):
    shell("demo")
    shown = ["corazón", "Pérez's method", "village-PL-LOC", "bebemos", "generate:", "k i r i", "ue → o"]
    assert all(part in shell.out for part in shown)
