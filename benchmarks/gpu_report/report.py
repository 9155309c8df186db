"""The report in Markdown, and the steps' logs in one archive."""

import csv
import re
import zipfile

from .plan import METRICS
from .runner import PASSED

_TAIL_LINES = 30
_REHEARSAL = (
    "**No GPU was used, and these times are no GPU's.** This was a rehearsal at small sizes: `cupy` was the tests' "
    "double, which runs one thread after another on the CPU, and JAX ran on the CPU."
)
_TIMES = (
    "Seconds are of the second of two full runs, with strings in and results on the host. `native` ran the same job in "
    "the same process. The seconds in kernels and of the longest launch are from the first run, by CUDA events, and "
    "leave out array operations and copies."
)


def _row(*cells):
    return "| " + " | ".join(str(cell).replace("|", "/") for cell in cells) + " |"


def _table(headings, rows):
    return "\n".join([_row(*headings), "|---" * len(headings) + "|", *(_row(*row) for row in rows)])


def _fenced(lines):
    return "\n".join(["````text", *lines, "````"])


def _machine(outcomes):
    shown = [outcome for outcome in outcomes if outcome.name in ("machine", "open the GPU")]
    return _fenced(line for outcome in shown for line in outcome.log.splitlines()[1:])


def _times(outcomes):
    """The steps' tables as one."""
    lines = [
        line
        for outcome in outcomes
        if outcome.stage == "time"
        for line in outcome.log.splitlines()
        if line.startswith("|")
    ]
    return "\n".join(dict.fromkeys(lines))


def _counters(log):
    headings, *rows = csv.reader(line for line in log.splitlines() if line.startswith('"'))
    name = headings.index("Metric Name")
    value = headings.index("Metric Value")
    return {row[name]: row[value] for row in rows}


def _profiles(outcomes):
    counters = {
        outcome.name: _counters(outcome.log)
        for outcome in outcomes
        if outcome.stage == "profile" and outcome.status == PASSED
    }
    rows = [(f"`{kernel}`", *map(values.get, METRICS)) for kernel, values in counters.items()]
    return _table(["One launch, by Nsight Compute", *METRICS.values()], rows) if rows else ""


def _remark(outcome):
    """The last line, where that sums the step up."""
    if outcome.status == PASSED and outcome.stage not in ("check", "sanitize"):
        return ""
    *_, last = outcome.log.strip().splitlines()
    return "" if outcome.name == "self-check" and outcome.status == PASSED else last[:160]


def _steps(outcomes):
    rows = [
        (outcome.stage, outcome.name, outcome.status, f"{outcome.seconds:.0f}", _remark(outcome))
        for outcome in outcomes
    ]
    return _table(["Stage", "Step", "Result", "Seconds", "Last line"], rows)


def _failures(outcomes):
    tails = {
        outcome.name: outcome.log.splitlines()[-_TAIL_LINES:]
        for outcome in outcomes
        if outcome.is_bad and outcome.seconds
    }
    return "\n\n".join(f"### {name}\n\n{_fenced(tail)}" for name, tail in tails.items())


def markdown(outcomes, planned, double, seconds):
    passed = sum(outcome.status == PASSED for outcome in outcomes)
    bad = sum(outcome.is_bad for outcome in outcomes)
    summary = f"Of {planned} steps, {passed} passed, {bad} did not, and {len(outcomes) - passed - bad} were skipped"
    summary += f", in {seconds:.0f} s." if len(outcomes) == planned else ". **The run was cut short.**"
    times = _times(outcomes)
    sections = {
        "Machine": _machine(outcomes),
        "What failed": _failures(outcomes),
        "Steps": _steps(outcomes),
        "Profiles": _profiles(outcomes),
        "Times": times and f"{_TIMES}\n\n{times}",
    }
    parts = ["# GPU report", _REHEARSAL if double else "", summary]
    parts += [f"## {heading}\n\n{text}" for heading, text in sections.items() if text]
    parts.append(_REHEARSAL if double and times else "")
    return "\n\n".join(filter(None, parts)) + "\n"


def save(folder, text, outcomes):
    """Each file is replaced whole, so that a run which is killed leaves the last good one."""
    partial = folder / ".partial"
    with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as logs:
        for outcome in outcomes:
            name = re.sub(r"\W+", "-", f"{outcome.stage} {outcome.name}")
            logs.writestr(f"{name}.log", outcome.log)
    partial.replace(folder / "logs.zip")
    partial.write_text(text, "utf-8")
    partial.replace(folder / "report.md")
