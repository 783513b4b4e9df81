"""The PyTorch module whose state dict is the tensors of a network of package models/lstm."""

from collections.abc import Iterable, Sequence

import torch
from torch import Tensor, nn


def stack(width: int, units: Sequence[int], bidirectional: bool) -> tuple[nn.ModuleList, int]:
    """Return one-layer LSTMs that feed each other, and the width of their output."""
    layers = nn.ModuleList()
    for size in units:
        layers.append(nn.LSTM(width, size, bidirectional=bidirectional))
        width = 2 * size if bidirectional else size
    return layers, width


def run(layers: Iterable[nn.Module], x: Tensor) -> Tensor:
    for layer in layers:
        x = layer(x)[0]
    return x


class Network(nn.Module):  # type: ignore[misc, unused-ignore]
    """A branch for each part of a sequence, joined in time, then a trunk and a linear head."""

    def __init__(
        self, inputs: Sequence[int], branch: Sequence[int], trunk: Sequence[int], bidirectional: bool, outputs: int
    ) -> None:
        super().__init__()
        stacks = [stack(width, branch, bidirectional) for width in inputs]
        self.stacks = [layers for layers, _ in stacks]
        self.branches = nn.ModuleList(self.stacks)
        self.trunk, width = stack(stacks[0][1], trunk, bidirectional)
        self.head = nn.Linear(width, outputs)

    def forward(self, parts: Sequence[Tensor], warmup: int = 0) -> Tensor:
        """Take each part as frames x inputs, or as frames x batch x inputs."""
        joined = torch.cat([run(layers, x) for layers, x in zip(self.stacks, parts, strict=True)])
        outputs: Tensor = self.head(run(self.trunk, joined)[warmup:])
        return outputs

    def trainable(self) -> list[Tensor]:
        """Footfall trains one bias a layer where PyTorch has two."""
        return [value for name, value in self.named_parameters() if "bias_hh" not in name]
