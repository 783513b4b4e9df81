"""Print what ezc3d reads from a C3D file, for the tests of ingest/c3d.

The output is one JSON object. Each signal is a flat list with x, y and z varying fastest,
in the file's own units, and with null for what is missing.
"""

import json
import sys

import ezc3d
import numpy as np
import numpy.typing as npt


def flat(signal: npt.NDArray[np.float64]) -> list[float | None]:
    """Flatten an array of 3 rows and one column for each sample."""
    return [float(v) if np.isfinite(v) else None for v in signal.T.ravel()]


def main(path: str) -> None:
    trial = ezc3d.c3d(path, extract_forceplat_data=True)
    points, plates = trial["data"]["points"], trial["data"]["platform"]
    json.dump(
        {
            "labels": trial["parameters"]["POINT"]["LABELS"]["value"],
            "points": [flat(points[:3, i]) for i in range(points.shape[1])],
            "forces": [flat(plate["force"]) for plate in plates],
            "moments": [flat(plate["moment"]) for plate in plates],
        },
        sys.stdout,
    )


if __name__ == "__main__":
    main(sys.argv[1])
