"""The centre of pressure of the PhysioNet walks, as a lab's script would compute it, with one process a core.

usage: cop.py FOLDER c|pyarrow      read the text files with that engine of pandas
       cop.py FOLDER query URL      read from InfluxDB
       cop.py FOLDER backfill URL   read from InfluxDB, and write every row back as python_cop

It prints the seconds taken, and the mean ap and ml by recording and foot.
"""

import json
import os
import sys
import time
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from urllib.parse import urlparse

import numpy as np
import pandas as pd
from influxdb import InfluxDBClient
from numpy.typing import NDArray

Array = NDArray[np.float64]
Means = dict[str, list[float]]

# Fractions of the foot, which is 0.152 of the height long and 0.055 wide; the feet are 0.191 apart (Park et al. 2021).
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


def mean_position(sums: Array) -> list[float]:
    loaded = sums[:, sums[0] >= MIN_FORCE]
    return [float(mean) for mean in (loaded[1:] / loaded[0]).mean(axis=1)]


def from_file(engine: str, path: Path, height: float) -> Means:
    cells = pd.read_csv(path, sep="\t", header=None, engine=engine).to_numpy()
    return {
        f"{path.stem} {foot}": mean_position(moments(cells[:, 1 + 8 * side : 9 + 8 * side], foot, height))
        for side, foot in enumerate(RIGHTWARD)
    }


def from_server(url: str, write_back: bool, path: Path, height: float) -> Means:
    address = urlparse(url)
    client = InfluxDBClient(address.hostname, address.port, database="gait")
    query = "SELECT p1, p2, p3, p4, p5, p6, p7, p8 FROM insole WHERE recording = $name GROUP BY foot"
    feet = {}
    for series in client.query(query, bind_params={"name": path.stem}, epoch="ns").raw["series"]:
        foot = series["tags"]["foot"]
        feet[foot] = moments(np.array(series["values"])[:, 1:], foot, height)
    means = {f"{path.stem} {foot}": mean_position(sums) for foot, sums in feet.items()}
    if write_back:
        times = [row[0] for row in series["values"]]
        feet["both"] = feet["left"] + feet["right"]
        feet["both"][2] += 0.191 * height / 2 * (feet["right"][0] - feet["left"][0])
        for foot, sums in feet.items():
            key = f"python_cop,foot={foot},recording={path.stem}"
            lines = [
                f"{key} force={force},ap={ap / force},ml={ml / force} {at}"
                if force >= MIN_FORCE
                else f"{key} force={force} {at}"
                for at, force, ap, ml in zip(times, *sums.tolist(), strict=True)
            ]
            client.write_points(lines, protocol="line", batch_size=5000)
    return means


def main() -> None:
    folder, mode = Path(sys.argv[1]), sys.argv[2]
    work = partial(from_server, sys.argv[3], mode == "backfill") if sys.argv[3:] else partial(from_file, mode)
    with Pool(os.cpu_count()) as pool:
        began = time.perf_counter()
        heights = read_heights(folder)
        walks = [(path, heights.get(path.stem[:-3], 1.7)) for path in sorted(folder.glob("*_[0-9][0-9].txt"))]
        means = {name: mean for part in pool.starmap(work, walks, chunksize=4) for name, mean in part.items()}
        json.dump({"seconds": time.perf_counter() - began, "means": means}, sys.stdout)


if __name__ == "__main__":
    main()
