"""The docs' examples. As a script, it follows the README, the tutorial and the guides with another installation.

python -m tests.guides BIN FOLDER    # BIN has its `morphgpu` and `python`, and FOLDER is where to work
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
GUIDES = [ROOT / "README.md", ROOT / "docs" / "tutorial.md", *sorted((ROOT / "docs" / "guides").glob("*.md"))]


def blocks(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def commands(page):
    """Each shell command, with the output that the page shows."""
    return re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", "".join(blocks(page, "console")), re.MULTILINE)


def check_command(command, shown, programs, folder):
    env = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    bash = ["bash", "-o", "pipefail", "-c", command]
    done = subprocess.run(bash, cwd=folder, env=env, input="", capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stdout) == (0, shown), f"{command}\n{done.stdout}{done.stderr}"


def follow(page, programs, folder):
    shutil.copytree(ROOT / "corpora", folder / "corpora")
    for command, shown in commands(page):
        check_command(command, shown, programs, folder)
    if examples := blocks(page, "pycon"):
        (folder / "examples.txt").write_text("".join(examples), "utf-8")
        check_command("python -X utf8 -m doctest examples.txt", "", programs, folder)


if __name__ == "__main__":
    programs, parent = (Path(argument).absolute() for argument in sys.argv[1:])
    for page in GUIDES:
        with tempfile.TemporaryDirectory(dir=parent) as folder:
            follow(page, programs, Path(folder))
        print("followed", page.relative_to(ROOT), flush=True)
