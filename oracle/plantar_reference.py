"""Work out the columns of regions with NumPy, from the vendors' own files and the definitions in the manual.

It takes the folder of public recordings, and reads a JSON list of stances: each has a recording, a foot, and its
start and length in seconds from the file's time zero. It prints, for each, {REGION: {COLUMN: value}}.
"""

import json
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

type Array = NDArray[np.float64]

DEVICES = Path(__file__).parent.parent / "schema" / "devices"


@dataclass
class Insole:
    """One foot's pressures in pascals, a row a sample, and its cells' places as fractions and areas in m²."""

    seconds: Array
    pascals: Array
    ap: Array
    lateral: Array
    areas: Array
    ceiling: float = np.inf


def pedar(data: Path, foot: str) -> Insole:
    lines = (data / "formats/pedar/pedar_example.asc").read_text("latin-1").splitlines()
    first = next(i for i, line in enumerate(lines) if line.startswith("time[secs]")) + 1
    table = np.array([line.split() for line in lines[first:] if line.strip()], dtype=float)
    cells = np.genfromtxt(data / "formats/pedar/cells.csv", delimiter=",", names=True)
    pascals = 1e3 * (table[:, 1:100] if foot == "left" else table[:, 100:])
    return Insole(table[:, 0], pascals, cells["ap"], cells["lateral"], cells["mm2_y"] / 1e6)


def fscan(data: Path, foot: str) -> Insole:
    header, *frames = (data / f"formats/tekscan/walk01{foot[0].upper()}.asf").read_text("latin-1").split("Frame ")
    grids = np.array(
        [[line.replace("B", "nan").split(",") for line in frame.splitlines()[1:61]] for frame in frames], dtype=float
    )
    present = ~np.isnan(grids[0])
    row, column = np.nonzero(present)
    ap = (row.max() - row + 0.5) / (np.ptp(row) + 1)
    rightward = (column - (column.min() + column.max()) / 2) / (np.ptp(column) + 1)
    ceiling = np.floor(float(header.split("SATURATION_PRESSURE")[1].split()[0]))
    lateral, areas = rightward if foot == "right" else -rightward, np.full(len(row), 25.8064e-6)
    return Insole(
        0.032 * np.arange(len(grids), dtype=float), 1e3 * grids[:, present], ap, lateral, areas, 1e3 * ceiling
    )


def moticon(path: Path, foot: str) -> Insole:
    lines = path.read_text("utf-8").splitlines()
    size = next(line for line in lines if line.startswith("# Size")).split()[-1]
    first = next(line for line in lines if line.startswith("# time")).split("\t").index(f"{foot} pressure 1[N/cm²]")
    rows = [line.split("\t") for line in lines if line and not line.startswith("#")]
    table = np.array([[row[0], *row[first : first + 16]] for row in rows if row[first]], dtype=float)
    device = json.loads((DEVICES / "moticon-16.json").read_text())
    ap, lateral, areas = (np.array([cell[key] for cell in device["cells"]]) for key in ("ap", "lateral", "area_cm2"))
    scale = device["sizes"][size]["length"] * device["sizes"][size]["width"] / (device["length"] * device["width"])
    return Insole(table[:, 0], 1e4 * table[:, 1:], ap, lateral, areas * scale / 1e4)


@cache
def insole(data: Path, recording: str, foot: str) -> Insole:
    if recording == "pedar_example":
        return pedar(data, foot)
    if recording == "walk01":
        return fscan(data, foot)
    return moticon(data / "moticon" / f"{recording}.txt", foot)


def regions(sole: Insole, start: float, length: float) -> dict[str, dict[str, float]]:
    first, end = np.searchsorted(sole.seconds, np.array([start, start + length]) - 1e-8)
    rows = slice(max(0, first - 1), end + 1)
    forefoot = (sole.ap >= 0.6) & (sole.ap < 0.83)
    masks = {
        "heel": sole.ap <= 0.3,
        "midfoot": (sole.ap > 0.3) & (sole.ap < 0.6),
        "medial_forefoot": forefoot & (sole.lateral <= 0),
        "lateral_forefoot": forefoot & (sole.lateral > 0),
        "toes": sole.ap >= 0.83,
        "whole": sole.ap >= 0,
    }
    answers = {}
    for name, mask in masks.items():
        seconds, pascals, areas = sole.seconds[rows], sole.pascals[rows][:, mask], sole.areas[mask]
        answers[name] = {
            "peak_force": float((pascals @ areas).max()),
            "impulse": float(np.trapezoid(pascals @ areas, seconds)),
            "peak_pressure": float(pascals.max()),
            "pressure_time": float(np.trapezoid(pascals.max(axis=1), seconds)),
            "contact_area": float(areas[pascals.max(axis=0) > 10e3].sum()),
            "cells": float(mask.sum()),
            "saturated": float(pascals.max() >= sole.ceiling),
        }
    return answers


if __name__ == "__main__":
    json.dump(
        [
            regions(insole(Path(sys.argv[1]), s["recording"], s["foot"]), s["start"], s["length"])
            for s in json.load(sys.stdin)
        ],
        sys.stdout,
    )
