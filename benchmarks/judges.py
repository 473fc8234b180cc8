"""Fits the small networks that turn figures into confidences."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike

from recognizerd.online.confidence import DOUBTS, Judge
from recognizerd.online.evidence import SIGNS

STEPS = 400
DECAY = 3.0  # against the summed loss, so that few cases give a nearly linear judge


def fit_judge(
    names: Sequence[str],
    rows: ArrayLike,
    right: ArrayLike,
    weights: ArrayLike,
    hidden: int,
    agreement: Any = 1.0,
) -> Judge:
    """Makes its probability, times `agreement`, most likely. No figure may count against its known sign."""
    x, y, weight, agreeing = (
        torch.tensor(np.array(a, np.float32)) for a in (rows, right, weights, agreement)
    )
    mean, spread = x.mean(dim=0), x.std(dim=0) + 1e-3
    x, sign = (
        (x - mean) / spread,
        torch.tensor([(SIGNS | DOUBTS | {"product": -1}).get(name, 0) for name in names]),
    )
    torch.manual_seed(0)
    direct, inner = torch.zeros(len(names)), 0.3 * torch.randn(len(names), hidden)
    inner_bias, output, bias = torch.randn(hidden), torch.full((hidden,), 0.3), torch.zeros(())
    parameters = [each.requires_grad_() for each in (direct, inner, inner_bias, output, bias)]
    optimiser = torch.optim.Adam(parameters, 0.06)
    for step in range(STEPS):
        odds = x @ direct + torch.tanh(x @ inner + inner_bias) @ output + bias
        chance = (torch.sigmoid(odds) * agreeing).clamp(1e-6, 1 - 1e-6)
        loss = torch.nn.functional.binary_cross_entropy(chance, y, weight, reduction="sum")
        size = direct.square().sum() + inner.square().sum() + 0.3 * output.square().sum()
        optimiser.zero_grad()
        torch.autograd.backward(loss + DECAY / 2 * size)
        optimiser.param_groups[0]["lr"] = 0.06 * min(1, 2 - 2 * step / STEPS)
        optimiser.step()
        with torch.no_grad():
            direct *= direct * sign >= 0
            inner *= inner * sign[:, None] >= 0
            output.clamp_(min=0)
    with torch.no_grad():
        direct, inner = direct / spread, inner / spread[:, None]
        unscaled = direct, inner, inner_bias - mean @ inner, output, bias - mean @ direct
        return Judge(*(each.detach().double().numpy().round(4) for each in unscaled))
