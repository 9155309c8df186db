"""`make bench` runs these. Each fills one table, which goes to build/benchmarks, and with --publish into the docs."""

import platform
import re
from pathlib import Path
from time import perf_counter

import pytest

from morphgpu.io import corpora
from morphgpu.runtime.devices import select_backend

from . import headline, pages
from .pages import ROOT


def pytest_addoption(parser):
    parser.addoption("--data", type=Path, help="The folder of public data sets; see docs/benchmarks.md.")
    parser.addoption("--backend", default="native", help="The backend to measure.")
    parser.addoption("--large-list", type=Path, default=Path("/usr/share/dict/american-english-insane"))
    parser.addoption("--publish", action="store_true", help="Also write the tables and plots into docs/.")


@pytest.fixture(scope="session")
def data(pytestconfig):
    return pytestconfig.getoption("data") or pytest.skip("needs --data")


@pytest.fixture(scope="session")
def large_list(pytestconfig):
    path = pytestconfig.getoption("large_list")
    return path if path.exists() else pytest.skip("needs Debian's wamerican-insane, or --large-list")


@pytest.fixture(scope="session")
def backend(pytestconfig):
    return pytestconfig.getoption("backend")


@pytest.fixture(scope="session")
def spanish():
    import random

    words = sorted(set(map(str.lower, corpora.words("spanish.txt"))))
    return random.Random(0).sample(words, len(words))


@pytest.fixture
def race(benchmark):
    """Time jobs in turns, so that a noisy machine treats them alike, and give each one's best seconds.

    Every job returns host data, so the clock stops only after the device has finished.
    """

    def race(*jobs, rounds=3):
        best = [float("inf")] * len(jobs)

        def run(place):
            started = perf_counter()
            jobs[place]()
            best[place] = min(best[place], perf_counter() - started)

        def peers():
            for place in range(1, len(jobs)):
                run(place)

        if benchmark.stats is None:
            benchmark.pedantic(run, (0,), setup=peers, rounds=rounds)
        else:  # the fixture keeps the statistics of a test's first race only
            for _ in range(rounds):
                peers()
                run(0)
        return best

    return race


@pytest.fixture(scope="session")
def hardware(backend):
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    processor = named[1].replace("(R)", "") if named else platform.processor() or platform.machine()
    return processor if backend == "native" else f"{processor}; `{backend}` on {select_backend(backend, None).device}"


class Table:
    def __init__(self, name, publish):
        self.name, self.publish, self.rows = name, publish, []

    def add(self, *cells):
        self.rows.append(
            "| " + " | ".join(f"{cell:,.1f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |"
        )

    def head(self, *headings):
        self.rows += [""] * bool(self.rows)
        self.add(*headings)
        self.rows.append("|" + "---|" * len(headings))

    def plot(self, figure):
        for folder in [ROOT / "build" / "benchmarks", *[ROOT / "docs" / "images"] * self.publish]:
            folder.mkdir(parents=True, exist_ok=True)
            figure.savefig(folder / f"{self.name}.png", dpi=80, bbox_inches="tight")

    def write(self, hardware):
        rows = "\n".join(self.rows) + "\n"
        folder = ROOT / "build" / "benchmarks"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{self.name}.md").write_text(pages.with_footnote(rows, hardware), "utf-8")
        if self.publish:
            pages.publish(self.name, rows, hardware)
            headline.write()


@pytest.fixture
def table(request, hardware):
    results = Table(request.node.name.removeprefix("test_").replace("_", "-"), request.config.getoption("publish"))
    yield results
    if results.rows:
        results.write(hardware)
