"""Declipping against the cubic spline, on real traces that are clipped on purpose."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import gpr_plugin as gpr

from .measuring import at_most, row, table

#: Lines that were not clipped in the field, so that the truth is known.
SOURCES = (
    "dzt/dune-topo",
    "dzt/grid-9x9m",
    "dzt/rebar-slab",
    "dzt/sir4000-gps",
    "dzt/sir4000-raw-and-radan/PRV01__073.DZT",
    "dzt/sir4000-raw-and-radan/PRV01__073 P_1.DZT",
    "ids/concrete-wall-grid",
    "iprb/beach-grid",
    "rd3/prof-500mhz",
    "rd3/ten-col-gps",
    "dt1/gpro-grid",
    "dt1/warr",
    "matgpr/pipes-3d",
)
SHARES = (0.4, 0.7)


def error_ratios(
    corpus: Path, traces: int, **options: object
) -> Iterator[tuple[str, float, float]]:
    """Each line and share of its peak, with our RMS error over the spline's."""
    for source in SOURCES:
        line = gpr.read(corpus / source, use_gnss=False)[0]
        line = gpr.remove_dc(line.take(np.arange(0, line.traces, max(line.traces // traces, 1))))
        for share in SHARES:
            level = float(np.float32(share * np.abs(line.data).max()))
            clipped = line.replace(data=line.data.clip(-level, level))
            ours, spline = (
                np.linalg.norm(
                    gpr.declip(clipped, method, level, False, **options).data - line.data
                )
                for method in ("pocs", "spline")
            )
            yield source, share, float(ours / spline)


def run() -> None:
    corpus = Path(__file__).resolve().parents[2] / "shared" / "corpus"
    if not corpus.is_dir():
        print(f"Skipped: the field files are not in {corpus}.")
        return
    found = list(error_ratios(corpus, 60))
    table("Clipped at", "Median error over the spline's", "Target", "Largest", "Target")
    for share in SHARES:
        ratios = [ratio for _, at, ratio in found if at == share]
        median, worst = float(np.median(ratios)), max(ratios)
        row(
            f"{100 * share:g} % of the peak", median, at_most(median, 0.7), worst, at_most(worst, 1)
        )
