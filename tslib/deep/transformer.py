"""The transformer, as an encoder of the past and a decoder of the future."""

from __future__ import annotations  # the reference imports this with a stand-in for PyTorch

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor, nn

from tslib.core.errors import DataError, check_choice
from tslib.deep.attention import Attention, log_sparse_mask, look_ahead_mask, positional_encoding
from tslib.deep.model import NetworkModel


class Layer(nn.Module):
    """Self-attention, then in a decoder attention to the encoded past, then a small perceptron.

    Each part reads a normalised copy of the sequence, and its result is added to the sequence.
    """

    def __init__(self, width: int, heads: int, kernel: int = 1, decoder: bool = False) -> None:
        super().__init__()
        self.own = Attention(width, heads, kernel)
        self.cross = Attention(width, heads) if decoder else None
        self.perceptron = nn.Sequential(
            nn.Linear(width, 2 * width), nn.ReLU(), nn.Linear(2 * width, width)
        )
        self.norms = nn.ModuleList(nn.LayerNorm(width) for _ in range(2 + decoder))

    def forward(self, x: Tensor, allowed: Tensor | None, encoded: Tensor | None = None) -> Tensor:
        """An output of the same shape."""
        normal = self.norms[0](x)
        x = x + self.own(normal, normal, allowed)
        if self.cross is not None:
            x = x + self.cross(self.norms[1](x), encoded)
        return x + self.perceptron(self.norms[-1](x))


class EncoderDecoder(nn.Module):
    """At each future step, the decoder is given the value before it and its own predictors."""

    def __init__(
        self, predictors: int, width: int, heads: int, layers: int, kernel: int, sparse: bool
    ) -> None:
        super().__init__()
        self.sparse = sparse
        self.embed_past, self.embed_future = (nn.Linear(1 + predictors, width) for _ in range(2))
        self.encoder = nn.ModuleList(Layer(width, heads, kernel) for _ in range(layers))
        self.decoder = nn.ModuleList(Layer(width, heads, decoder=True) for _ in range(layers))
        self.out = nn.Linear(width, 1)

    def encode(self, past: Tensor) -> Tensor:
        """A vector for each date of the window."""
        x = self.embed_past(past)
        x = x + positional_encoding(*x.shape[1:]).to(x)
        for layer in self.encoder:
            x = layer(x, log_sparse_mask(x.shape[1]) if self.sparse else None)
        return x

    def decode(self, previous: Tensor, future: Tensor, encoded: Tensor) -> Tensor:
        """The forecast of each step, from the `previous` value of that step and earlier ones."""
        (_, window, width), steps = encoded.shape, previous.shape[1]
        x = self.embed_future(torch.cat([previous[..., None], future[:, :steps]], dim=2))
        x = x + positional_encoding(window + steps, width)[window:].to(x)
        for layer in self.decoder:
            x = layer(x, look_ahead_mask(steps), encoded)
        return self.out(x)[..., 0]

    def forward(self, past: Tensor, future: Tensor, target: Tensor | None = None) -> Tensor:
        """The forecasts, made step by step, or all at once from a `target` shifted by one."""
        encoded, previous = self.encode(past), past[:, -1:, 0]
        if target is not None:
            return self.decode(torch.cat([previous, target[:, :-1]], dim=1), future, encoded)
        for _ in range(future.shape[1]):
            previous = torch.cat([previous, self.decode(previous, future, encoded)[:, -1:]], dim=1)
        return previous[:, 1:]


@dataclass(frozen=True, kw_only=True)
class Transformer(NetworkModel):
    """An encoder-decoder transformer. `NetworkModel` describes the settings that all share.

    In training the decoder is fed the true earlier values. In validation and forecasting it is fed
    its own outputs, so the two losses in the history are not comparable if `horizon` is above 1.

    Parameters
    ----------
    width : int
        The length of the vector for each date, a multiple of `heads`.
    heads, layers : int
    kernel : int
        Above 1, the encoder uses convolutional attention.
    sparse : bool
        Whether the encoder uses log-sparse attention. It is done with a mask, and saves no time.
    """

    width: int = 16
    heads: int = 2
    layers: int = 1
    kernel: int = 1
    sparse: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_counts("width", "heads", "layers", "kernel")
        check_choice("sparse", self.sparse, [False, True])
        if self.width % self.heads:
            raise DataError(
                f"width must be a multiple of heads; got {self.width} and {self.heads}."
            )

    def network(self, window: int, predictors: int = 0) -> nn.Module:
        """A new, untrained `EncoderDecoder`."""
        sizes = (self.width, self.heads, self.layers, self.kernel)
        return EncoderDecoder(predictors, *sizes, self.sparse)

    def _loss(self, network: nn.Module, batch: Sequence[Tensor]) -> Tensor:
        past, future, target = batch
        forecasts = network(past, future, target if network.training else None)
        return nn.functional.mse_loss(forecasts, target)
