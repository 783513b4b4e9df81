"""Time PyTorch or ONNX Runtime on one of Footfall's networks: lstm.py FOLDER torch|onnx|epoch SETTINGS."""

import io
import json
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import onnxruntime
import torch
from lstm_network import Network
from safetensors.torch import load_file, save_file
from torch import Tensor

BATCH_SIZES = (24, 64, 148, 600)


def batches(parts: list[Tensor], size: int) -> list[list[Tensor]]:
    """Cut sequences x frames x inputs into batches of frames x sequences x inputs."""
    return [[part[i : i + size].transpose(0, 1).contiguous() for part in parts] for i in range(0, len(parts[0]), size)]


def fastest(predict: Callable[[list[Tensor]], Tensor], parts: list[Tensor]) -> tuple[float, Tensor]:
    times = []
    for size in BATCH_SIZES:
        ready = batches(parts, size)
        for warm in (ready[0], ready[-1]):
            predict(warm)
        began = time.perf_counter()
        outputs = [predict(batch) for batch in ready]
        times.append(time.perf_counter() - began)
    return min(times), torch.cat(outputs, dim=1)


def with_onnx(network: Network, parts: list[Tensor], warmup: int, threads: int) -> Callable[[list[Tensor]], Tensor]:
    names, file = [f"part{p}" for p in range(len(parts))], io.BytesIO()
    export: Any = torch.onnx.export
    with warnings.catch_warnings(action="ignore"):
        axes = {name: {1: "batch"} for name in names}
        export(network, (batches(parts, 1)[0], warmup), file, input_names=names, dynamic_axes=axes, dynamo=False)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    session = onnxruntime.InferenceSession(file.getvalue(), options)
    # The exporter makes an input of the warm-up too.
    fixed = {entry.name: torch.tensor(warmup).numpy() for entry in session.get_inputs() if entry.name not in names}

    def predict(batch: list[Tensor]) -> Tensor:
        return torch.from_numpy(session.run(None, fixed | {n: x.numpy() for n, x in zip(names, batch, strict=True)})[0])

    return predict


def epoch(network: Network, parts: list[Tensor], target: Tensor, settings: dict[str, Any]) -> tuple[float, Tensor]:
    """Return the time of an epoch, and the outputs after one step on the first batch."""
    if settings["optimizer"] == "adam":
        optimizer: torch.optim.Optimizer = torch.optim.Adam(network.trainable(), lr=0.001, fused=True)
    else:
        optimizer = torch.optim.RMSprop(network.trainable(), lr=0.001, foreach=True)

    def step(batch: list[Tensor]) -> None:
        network.zero_grad()
        torch.autograd.backward(torch.nn.functional.mse_loss(network(batch[:-1], settings["warmup"]), batch[-1]))
        optimizer.step()

    ready = batches([*parts, target], settings["batch"])
    step(ready[0])
    answer = network(ready[0][:-1], settings["warmup"]).detach()
    began = time.perf_counter()
    for batch in ready:
        step(batch)
    return time.perf_counter() - began, answer


def main() -> None:
    folder, task, settings = Path(sys.argv[1]), sys.argv[2], json.loads(sys.argv[3])
    torch.set_num_threads(settings["threads"])
    torch.set_flush_denormal(True)
    given, shape, warmup = load_file(folder / "given"), settings["shape"], settings["warmup"]
    network = Network(shape["Inputs"], shape["Branch"] or [], shape["Trunk"], shape["Bidirectional"], shape["Outputs"])
    network.load_state_dict({name: given["network." + name] for name in network.state_dict()})
    parts = [given[f"part.{p}"] for p in range(len(shape["Inputs"]))]
    if task == "epoch":
        seconds, answer = epoch(network, parts, given["target"], settings)
    elif task == "onnx":
        seconds, answer = fastest(with_onnx(network.eval(), parts, warmup, settings["threads"]), parts)
    else:
        with torch.inference_mode():
            seconds, answer = fastest(lambda batch: network(batch, warmup), parts)
    save_file({"answer": answer.transpose(0, 1).flatten()}, folder / "answer")
    print(json.dumps({"seconds": seconds}))


if __name__ == "__main__":
    main()
