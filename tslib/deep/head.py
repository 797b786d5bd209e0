"""The last layer of most of the networks, from a summary of the past to the forecasts."""

import torch
from torch import Tensor, nn


class Head(nn.Module):
    """A linear output for each step ahead, plus the effect of that step's predictors, if any."""

    def __init__(self, features: int, predictors: int, horizon: int) -> None:
        super().__init__()
        self.steps = nn.Linear(features, horizon)
        self.effect = None
        if predictors:
            size = features + predictors + horizon
            self.effect = nn.Sequential(nn.Linear(size, 32), nn.ReLU(), nn.Linear(32, 1))

    def forward(self, summary: Tensor, future: Tensor) -> Tensor:
        """From (cases, features) and (cases, horizon, predictors) to (cases, horizon)."""
        if self.effect is None:
            return self.steps(summary)
        cases, horizon, _ = future.shape
        which_step = torch.eye(horizon).to(future).expand(cases, -1, -1)
        known = torch.cat([summary[:, None].expand(-1, horizon, -1), future, which_step], dim=2)
        return self.steps(summary) + self.effect(known)[..., 0]
