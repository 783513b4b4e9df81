"""Time OpenBLAS, through NumPy, on a stack of products: sgemm.py FOLDER ROUNDS TRANSPOSED."""

import json
import sys
import time
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file, save_file
from threadpoolctl import threadpool_info, threadpool_limits


def main() -> None:
    folder, rounds, transposed = Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3] == "true"
    if not any(pool["internal_api"] == "openblas" for pool in threadpool_info()):
        sys.exit("this NumPy does not use OpenBLAS")
    given = load_file(folder / "given")
    a, b = given["a"].transpose(0, 2, 1) if transposed else given["a"], given["b"]
    with threadpool_limits(1):
        out = a @ b
        began = time.perf_counter()
        for _ in range(rounds):
            np.matmul(a, b, out=out)
        seconds = time.perf_counter() - began
    save_file({"answer": out.ravel()}, folder / "answer")
    print(json.dumps({"seconds": seconds}))


if __name__ == "__main__":
    main()
