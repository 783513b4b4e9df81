"""The centre of pressure of the PhysioNet walks, as a lab's script would compute it, with one process a core.

usage: cop.py FOLDER

It prints the seconds taken, and the mean ap and ml by recording and foot.
"""

import json
import os
import sys
import time
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]
Means = dict[str, dict[str, float]]

# Fractions of the foot, which is 0.152 of the height long and 0.055 wide (Park et al. 2021).
AP = np.array([0.1, 0.3, 0.3, 0.5, 0.5, 0.7, 0.7, 0.9]) * 0.152
LATERAL = np.array([0, 0.25, -0.25, 0.25, -0.25, 0.25, -0.25, 0]) * 0.055
RIGHTWARD = {"left": -1, "right": 1}
MIN_FORCE = 25


def read_heights(folder: Path) -> dict[str, float]:
    table = pd.read_csv(folder / "demographics.txt", sep="\t", usecols=["ID", "Height"], index_col=False).dropna()
    return {name: height / 100 if height > 3 else height for name, height in zip(table.ID, table.Height, strict=True)}


def moments(cells: Array, foot: str, height: float) -> Array:
    """Returns a row each for the force, and for the force times ap and ml."""
    force = np.add.reduce(np.ascontiguousarray(cells.T))
    return np.stack([force, cells @ (AP * height), cells @ (LATERAL * height * RIGHTWARD[foot])])


def mean_position(sums: Array) -> dict[str, float]:
    loaded = sums[:, sums[0] >= MIN_FORCE]
    ap, ml = (loaded[1:] / loaded[0]).mean(axis=1)
    return {"ap": float(ap), "ml": float(ml)}


def from_file(path: Path, height: float) -> Means:
    cells = pd.read_csv(path, sep="\t", header=None, engine="pyarrow").to_numpy()
    return {
        f"{path.stem} {foot}": mean_position(moments(cells[:, 1 + 8 * side : 9 + 8 * side], foot, height))
        for side, foot in enumerate(RIGHTWARD)
    }


def main() -> None:
    folder = Path(sys.argv[1])
    with Pool(os.cpu_count()) as pool:
        began = time.perf_counter()
        heights = read_heights(folder)
        walks = [(path, heights.get(path.stem[:-3], 1.7)) for path in sorted(folder.glob("*_[0-9][0-9].txt"))]
        means = {name: mean for part in pool.starmap(from_file, walks, chunksize=4) for name, mean in part.items()}
        json.dump({"seconds": time.perf_counter() - began, "table": means}, sys.stdout)


if __name__ == "__main__":
    main()
