"""Attention, its masks, and positional encoding. A tensor has the shape (cases, time, width)."""

from __future__ import annotations  # the reference imports this with a stand-in for PyTorch

import math

import torch
from torch import Tensor, nn

from tslib.deep.convolutional import CausalConvolution


class Attention(nn.Module):
    r"""Multi-head attention: in each head, :math:`\operatorname{softmax}(QK^\top/\sqrt d)\,V`.

    With a `kernel` above 1, queries and keys are causal convolutions, and so describe the local
    shape of the series and not one value.
    """

    def __init__(self, width: int, heads: int, kernel: int = 1) -> None:
        super().__init__()
        self.heads = heads
        self.query, self.key = (_projection(width, kernel) for _ in range(2))
        self.value, self.out = nn.Linear(width, width), nn.Linear(width, width)
        self.softmax = nn.Softmax(dim=-1)  # a module, so that a hook can record the weights

    def forward(self, asking: Tensor, source: Tensor, allowed: Tensor | None = None) -> Tensor:
        """For each date of `asking`, an average over the dates of `source` that are `allowed`."""
        projected = self.query(asking), self.key(source), self.value(source)
        Q, K, V = (x.unflatten(2, (self.heads, -1)).transpose(1, 2) for x in projected)
        scores = Q / math.sqrt(Q.shape[-1]) @ K.mT
        if allowed is not None:
            scores = scores.masked_fill(~allowed.to(scores.device), -math.inf)
        return self.out((self.softmax(scores) @ V).transpose(1, 2).flatten(2))


class _AlongTime(CausalConvolution):
    def forward(self, x: Tensor) -> Tensor:
        return super().forward(x.mT).mT


def _projection(width: int, kernel: int) -> nn.Module:
    return nn.Linear(width, width) if kernel == 1 else _AlongTime(width, width, kernel)


def look_ahead_mask(length: int) -> Tensor:
    """True where the date of the row may attend to that of the column: itself, or earlier."""
    return torch.ones(length, length, dtype=torch.bool).tril()


def log_sparse_mask(length: int) -> Tensor:
    """True for the date itself and for those 1, 2, 4, 8, ... steps before it."""
    lag = torch.arange(length)[:, None] - torch.arange(length)
    return (lag >= 0) & (lag & (lag - 1) == 0)  # a power of 2 has a single binary digit set


def positional_encoding(length: int, width: int) -> Tensor:
    """A sine and a cosine of each position, at frequencies that fall from 1 towards 1/10,000."""
    pairs = torch.arange(0, width, 2, dtype=torch.float32)
    angles = torch.arange(length)[:, None] / 10_000 ** (pairs / width)
    return torch.stack([angles.sin(), angles.cos()], dim=2).flatten(1)[:, :width]
