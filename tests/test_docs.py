"""The docs' examples run, and print what the docs show."""

import doctest
import inspect
import re
import runpy
import subprocess
import sys
from functools import cached_property
from pathlib import Path

import griffe
import pytest

import morphgpu
from benchmarks import headline

from .guides import ROOT, blocks, check_command, commands

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def having(kind):
    """The reference's examples are the docstrings', which have their own test."""
    pages = [page for page in PAGES if blocks(page, kind) and page.parent.name != "reference"]
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


@having("console")
def test_commands(page, tmp_path):
    (tmp_path / "corpora").symlink_to(ROOT / "corpora")
    for command, shown in commands(page):
        check_command(command, shown, Path(sys.executable).parent, tmp_path)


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


def is_result_type(name):
    docstring = getattr(morphgpu, name).__doc__
    return isinstance(getattr(morphgpu, name), type) and ("Attributes\n" in docstring or docstring.startswith("What `"))


@pytest.mark.parametrize("name", morphgpu.__all__)
def test_every_public_name_but_a_result_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(
        getattr(morphgpu, name).__doc__, {"morphgpu": morphgpu}, name, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert not failed
    assert attempted or is_result_type(name)


def public_callables():
    for name in morphgpu.__all__:
        public = getattr(morphgpu, name)
        if not isinstance(public, type) or hasattr(public, "fit") or name == "Index":
            yield name, public
        if isinstance(public, type):
            for attribute, method in inspect.getmembers(public, inspect.isfunction):
                if not attribute.startswith("_") and method.__module__.startswith("morphgpu"):
                    yield f"{name}.{attribute}", method


@pytest.mark.parametrize("public", [pytest.param(public, id=name) for name, public in public_callables()])
def test_every_parameter_and_result_is_documented(public):
    signature = inspect.signature(public)
    sections = {
        section.kind.value: section.value for section in griffe.Docstring(public.__doc__).parse("numpy", warnings=False)
    }
    described = {
        parameter.name: " ".join(parameter.description.split()) for parameter in sections.get("parameters", [])
    }
    assert list(described) == [name for name in signature.parameters if name != "self"]
    for name, text in described.items():
        assert ("Default: " in text) == (signature.parameters[name].default is not inspect.Parameter.empty), name
    assert ("returns" in sections) == (signature.return_annotation is not None)


@pytest.mark.parametrize("name", [name for name in morphgpu.__all__ if hasattr(getattr(morphgpu, name), "_fields")])
def test_every_field_of_a_result_is_documented(name):
    kind = getattr(morphgpu, name)
    _, attributes = griffe.Docstring(kind.__doc__).parse("numpy", warnings=False)
    assert tuple(attribute.name for attribute in attributes.value) == kind._fields


def test_the_type_hints_are_current():
    script = runpy.run_path(ROOT / "docs" / "write_hints.py")
    assert script["PATH"].read_text("utf-8") == script["hints"](), "run make docs"


def test_the_readme_has_the_published_figures():
    assert headline.README.read_text("utf-8") == headline.readme(), "run `make docs`"


def test_the_reference_is_current():
    for path, write in runpy.run_path(ROOT / "docs" / "write_reference.py")["PAGES"].items():
        assert path.read_text("utf-8") == write(), "run `make docs`"


@pytest.mark.parametrize("name", morphgpu.__all__)
def test_every_public_property_has_a_docstring(name):
    members = inspect.getmembers(getattr(morphgpu, name), lambda member: isinstance(member, property | cached_property))
    assert [attribute for attribute, member in members if not attribute.startswith("_") and not member.__doc__] == []


def test_the_manual_builds_with_no_warning(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_demo(shell):
    shell("demo")
    shown = ["corazón", "Pérez's method", "village-PL-LOC", "bebemos", "generate:", "k i r i", "ue → o"]
    assert all(part in shell.out for part in shown)
