"""Write PyTorch's answers for the tests of models/lstm. Run it from the repository's root."""

from pathlib import Path

import torch
from lstm_network import Network
from safetensors.torch import save_file
from torch import Tensor

STEPS = 3


def write(name: str, network: Network, widths: list[int], lengths: list[list[int]], optimizer: str) -> None:
    """Store weights, inputs and outputs, and the outputs after a few steps on the whole batch."""
    stored = {f"network.{key}": value.clone() for key, value in network.state_dict().items()}
    sequences = [[torch.randn(n, width) for n, width in zip(row, widths, strict=True)] for row in lengths]
    warmups = [min(2 * i, sum(row) - 1) for i, row in enumerate(lengths)]

    def predict() -> list[Tensor]:
        return [network(parts, warmup) for parts, warmup in zip(sequences, warmups, strict=True)]

    outputs = predict()
    targets = [torch.randn_like(y) for y in outputs]
    if optimizer == "adam":
        rule: torch.optim.Optimizer = torch.optim.Adam(network.trainable(), lr=0.01)
    else:
        rule = torch.optim.RMSprop(network.trainable(), lr=0.001)
    for _ in range(STEPS):
        rule.zero_grad()
        torch.autograd.backward(torch.nn.functional.mse_loss(torch.cat(predict()), torch.cat(targets)))
        rule.step()
    for i, trained in enumerate(predict()):
        stored |= {f"{i}.part.{p}": part for p, part in enumerate(sequences[i])}
        stored |= {f"{i}.output": outputs[i].detach(), f"{i}.target": targets[i], f"{i}.trained": trained.detach()}
    folder = Path("models/lstm/testdata")
    folder.mkdir(exist_ok=True)
    save_file(stored, folder / f"{name}.safetensors")


def main() -> None:
    torch.manual_seed(1)
    ragged = [[1 + (3 * i) % 7, 1 + (5 * i) % 4] for i in range(11)]
    write("branched", Network([3, 5], [16, 5], [16], True, 3), [3, 5], ragged, "adam")
    write("stacked", Network([6], [], [16, 32, 7], False, 2), [6], [[120], [1], [37], [37], [64]], "rmsprop")


if __name__ == "__main__":
    main()
