"""The docs' examples run, and print what the docs show."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import morphgpu

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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
def test_python(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = doctest.DocTestParser().get_doctest("".join(blocks(page, "pycon")), {}, page.name, None, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


@having("toml")
def test_profiles(page, tmp_path):
    (tmp_path / "profile.toml").write_text(blocks(page, "toml")[0], "utf-8")
    assert morphgpu.compare("hace", "ase", language=tmp_path / "profile.toml").pronunciation == 1


def test_links_lead_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), (page.name, link)


def test_the_public_names_are_the_documented_ones():
    table = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert {*re.findall(r"^\| `(\w+)", table, re.MULTILINE), *re.findall(r"`(\w+Error)`", table)} - {
        "ValueError"
    } == set(morphgpu.__all__)


def test_the_demo(shell):
    shell("demo")
    assert "corazón" in shell.out
    assert "Pérez's method" in shell.out
