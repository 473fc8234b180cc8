"""Matrix products for training, by the fastest way on this processor; and Muon, which is made of them."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

# Without hardware for it, bfloat16 is several times slower than float32.
HAS_BFLOAT16 = torch.cpu._is_avx512_bf16_supported()
MOMENTUM = 0.95
NEWTON_SCHULZ = 3.4445, -4.775, 2.0315  # Jordan et al.'s coefficients, for five rounds


def product(left: Tensor, right: Tensor) -> Tensor:
    """In float32, NumPy's BLAS is half again as fast as PyTorch's on AMD's processors."""
    if left.dtype == torch.bfloat16:
        return left @ right
    return torch.from_numpy(left.detach().numpy() @ right.detach().numpy())


def attention(queries: Tensor, keys: Tensor, values: Tensor, allowed: Tensor) -> Tensor:
    """Over [examples, heads, steps, width]. In bfloat16, plain products beat the fused kernel twofold."""
    if not HAS_BFLOAT16:
        return functional.scaled_dot_product_attention(queries, keys, values, allowed)
    shape = queries.shape
    queries, keys, values = (
        part.to(torch.bfloat16, memory_format=torch.contiguous_format).flatten(0, 1)
        for part in (queries, keys, values)
    )
    bias = torch.where(allowed, 0, -torch.inf).bfloat16()
    weights = torch.baddbmm(bias, queries, keys.mT, alpha=shape[-1] ** -0.5).softmax(-1)
    return (weights @ values).view(shape).float()


class _Linear(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, inputs: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
        context.save_for_backward(inputs, weight)
        return product(inputs, weight.T).add_(bias)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor | None, Tensor, Tensor]:
        (inputs, weight), (gradient,) = context.saved_tensors, gradients
        of_inputs = product(gradient, weight) if context.needs_input_grad[0] else None
        return of_inputs, product(gradient.T, inputs), gradient.sum(dim=0)


class Linear(torch.nn.Linear):
    def forward(self, input: Tensor) -> Tensor:
        if HAS_BFLOAT16:
            return functional.linear(input, self.weight, self.bias)
        rows: Tensor = _Linear.apply(input.flatten(0, -2), self.weight, self.bias)  # type: ignore[no-untyped-call]
        return rows.reshape(*input.shape[:-1], -1)


class Muon(torch.optim.Optimizer):
    """Momentum, made orthogonal, with steps as large as AdamW's. PyTorch's own always works in bfloat16."""

    def __init__(self, matrices: Sequence[Tensor], rate: float, decay: float) -> None:
        super().__init__(matrices, {"lr": rate, "decay": decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        (group,), (a, b, c) = self.param_groups, NEWTON_SCHULZ
        for matrix in group["params"]:
            momentum = self.state[matrix].setdefault("momentum_buffer", torch.zeros_like(matrix))
            update = matrix.grad.lerp(momentum.lerp_(matrix.grad, 1 - MOMENTUM), MOMENTUM)
            update = (update / (update.norm() + 1e-7)).to(torch.bfloat16 if HAS_BFLOAT16 else torch.float32)
            is_tall = len(update) > update.shape[1]
            update = update.T if is_tall else update  # the smaller Gram matrix
            for _ in range(5):
                gram = product(update, update.T)
                update = a * update + product(b * gram + c * product(gram, gram), update)
            matrix.mul_(1 - group["lr"] * group["decay"])
            matrix.sub_(update.T if is_tall else update, alpha=group["lr"] * 0.2 * max(matrix.shape) ** 0.5)
