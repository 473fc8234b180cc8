"""Linear layers that learn with the integers that their kernel will use, which is also faster."""

from typing import Any

import numpy as np
import torch
from recognizerd_ext.training.rounding import restored, rounded
from torch import Tensor

from recognizerd.acoustic.tied.nibbles import GROUP, MOST_MULTIPLE, MOST_STEPS
from recognizerd.features.settings import Floats
from recognizerd.training.neural.arithmetic import product

HAS_INT8 = torch.cpu._is_vnni_supported()  # without it, integer products are slower than float ones


def _int8(x: Tensor, weights: Floats | None = None, by_column: bool = False) -> tuple[Tensor, Floats]:
    weights = np.ones(x.shape[1], np.float32) if weights is None else weights
    whole, steps = rounded(x.detach().contiguous().numpy(), weights, by_column)
    return torch.from_numpy(whole), steps


def _product(
    left: Tensor, right: Tensor, row_steps: Floats, column_steps: Floats, bias: Floats | None = None
) -> Tensor:
    sums = torch._int_mm(left, right) if HAS_INT8 else product(left.float(), right.float()).int()
    bias = np.zeros_like(column_steps) if bias is None else bias
    return torch.from_numpy(restored(sums.numpy(), row_steps, column_steps, bias))


def in_four_bits(weight: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Steps [rows, groups, GROUP], each group's multiple [rows, groups, 1], and each row's scale [rows]."""
    groups = weight.reshape(len(weight), -1, GROUP)
    reach = MOST_STEPS + 0.3  # clipping the largest a little suits the rest
    tops = groups.abs().amax(2, keepdim=True).clamp_(min=1e-20) / reach
    scale = tops.amax(1, keepdim=True) / MOST_MULTIPLE
    multiples = (tops / scale).round_().clamp_(min=1)
    return (groups / (multiples * scale)).round_().clamp_(-MOST_STEPS, MOST_STEPS), multiples, scale.flatten()


class _Quantised(torch.autograd.Function):
    """Gradients pass straight through the rounding, to the float weights."""

    @staticmethod
    def forward(
        context: Any, inputs: Tensor, _: Tensor, bias: Tensor, whole: Tensor, scale: Floats
    ) -> Tensor:
        context.save_for_backward(inputs, whole)
        context.scale = scale
        whole_inputs, steps = _int8(inputs)
        return _product(whole_inputs, whole.T, steps, scale, bias.detach().numpy())

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        (inputs, whole), (gradient,) = context.saved_tensors, gradients
        whole_gradient, steps = _int8(gradient, context.scale)
        weighted, units = _int8(inputs, steps, by_column=True)
        of_weights = _product(whole_gradient.T, weighted, 1 / context.scale, units)
        of_inputs = _product(whole_gradient, whole, steps, np.ones_like(units))
        return of_inputs, of_weights, gradient.sum(dim=0), None, None


class QuantisedLinear(torch.nn.Linear):
    """Call `round_weights` whenever they have changed."""

    @torch.no_grad()
    def round_weights(self, four_bits: bool) -> None:
        if four_bits:
            steps, multiples, scale = in_four_bits(self.weight)
            self.whole, self.scale = steps.mul_(multiples).flatten(1).to(torch.int8), scale.numpy()
        else:
            self.whole, self.scale = _int8(self.weight)

    def forward(self, input: Tensor) -> Tensor:
        arguments = input.flatten(0, -2), self.weight, self.bias, self.whole, self.scale
        rows: Tensor = _Quantised.apply(*arguments)  # type: ignore[no-untyped-call]
        return rows.reshape(*input.shape[:-1], -1)
