"""Prints pip constraints that hold each dependency of the product to the lowest version that it declares."""

import re
import tomllib
from pathlib import Path

EXTRAS = ["neural", "parquet", "cluster"]

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
optional = [requirement for extra in EXTRAS for requirement in project["optional-dependencies"][extra]]
for requirement in project["dependencies"] + optional:
    name, lowest = re.findall(r"^([\w-]+).*>=([\d.]+)", requirement)[0]
    print(f"{name}=={lowest}")
