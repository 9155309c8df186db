import argparse
import signal
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from . import report
from .plan import Plan
from .runner import Runner


def run(stages, runner, folder, double):
    """Gives the report and whether all went well. The files are written again after each step."""
    planned = sum(len(stage.steps) for stage in stages)
    outcomes = []
    for stage in stages:
        pool = ThreadPoolExecutor(stage.at_once)
        for finished in as_completed([pool.submit(runner.run, stage, step) for step in stage.steps]):
            outcome = finished.result()
            outcomes.append(outcome)
            print(f"{runner.elapsed:4.0f} s  {outcome.status:10}{outcome.stage}: {outcome.name}", flush=True)
            text = report.markdown(outcomes, planned, double, runner.elapsed)
            report.save(folder, text, outcomes)
    return text, not any(outcome.is_bad for outcome in outcomes)


def main():
    parser = argparse.ArgumentParser(description="Build, check, time and profile morphgpu on a GPU.")
    parser.add_argument("folder", type=Path, help="for report.md and logs.zip")
    parser.add_argument("--double", action="store_true", help="rehearse at small sizes, with no GPU")
    arguments = parser.parse_args()
    folder = arguments.folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"{folder}: {error.strerror}; name a folder that can be written")

    plan = Plan(arguments.double)
    runner = Runner(plan.environment)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        text, is_good = run(plan.stages(), runner, folder, arguments.double)
    except KeyboardInterrupt:
        sys.exit(f"stopped; {folder / 'report.md'} has the steps that had finished")
    finally:
        runner.stop()
    print(f"\n{text}\nThis is {folder / 'report.md'}, and each step's log is in logs.zip beside it.")
    if not is_good and not arguments.double:
        print("With no GPU, `make gpu-report DOUBLE=1` rehearses the same steps.")
    sys.exit(0 if is_good else 1)


if __name__ == "__main__":
    main()
