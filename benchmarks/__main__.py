"""`python -m benchmarks [name ...]` prints Markdown tables."""

from __future__ import annotations

import argparse
import importlib
import platform
from importlib.metadata import version

from gpr_plugin.compute.threads import worker_count

NAMES = ("suite", "declipping", "multiscale", "migration", "modelling")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(NAMES)}; by default, all")
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"there is no benchmark called {', '.join(sorted(unknown))}")
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    print(f"{worker_count()} cores, Python {platform.python_version()}, {versions}")
    for name in names:
        print(f"\n## {name}")
        importlib.import_module(f"benchmarks.{name}").run()


main()
