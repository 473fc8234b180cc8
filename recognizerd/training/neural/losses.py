"""What training minimises. Labels are -1 where a frame teaches nothing."""

import torch
from torch import Tensor
from torch.nn import functional

from recognizerd.training.neural.learner import Learner

SEQUENCE_TOLERANCE = 2  # frames by which a boundary may differ from the alignment's


def class_loss(logits: Tensor, classes: Tensor) -> Tensor:
    total = functional.cross_entropy(
        logits.flatten(0, 1), classes.flatten(), ignore_index=-1, reduction="sum"
    )
    return total / classes.numel()


def senone_loss(network: Learner, bottlenecks: Tensor, rows: Tensor) -> Tensor:
    """Cross-entropy among the senones of each step's true class, which is far cheaper than among all."""
    first_row = torch.from_numpy(network.targets.first_row).long()
    ordered, order = rows.flatten().sort()
    bounds = torch.searchsorted(ordered, first_row)
    sizes, widths = bounds.diff().tolist(), first_row.diff().tolist()
    groups = zip(
        bottlenecks.flatten(0, 1)[order[bounds[0] :]].split_with_sizes(sizes),
        ordered[bounds[0] :].split_with_sizes(sizes),
        network.row_weights().split_with_sizes(widths),
        torch.from_numpy(network.targets.row_prior).split_with_sizes(widths),
        first_row,
        strict=False,
    )
    total = bottlenecks.new_zeros(())
    for inputs, wanted, weights, prior, first in groups:
        if len(wanted):
            logits = functional.linear(inputs, weights, prior)
            total = total + functional.cross_entropy(logits, wanted - first, reduction="sum")
    return total / rows.numel()


def sequence_loss(network: Learner, logits: Tensor, classes: Tensor) -> Tensor:
    """Maximum mutual information: paths near the alignment against all paths through a loop of phones."""
    follows = torch.from_numpy(network.targets.class_follows)
    scores = network.acoustic_scale * (logits - 0.7 * torch.from_numpy(network.targets.class_prior))
    with torch.no_grad():
        aligned = functional.one_hot(classes.clamp(min=0), network.classes).float() + (classes < 0)[..., None]
        near = functional.max_pool1d(aligned.mT, 2 * SEQUENCE_TOLERANCE + 1, 1, SEQUENCE_TOLERANCE).mT > 0
        likelihoods = scores.softmax(dim=-1) + 1e-12
        near_alignment, anywhere = _occupancy(torch.cat([likelihoods * near, likelihoods]), follows).chunk(2)
    # Not the loss's value, but it has the loss's gradient.
    return (scores * (anywhere - near_alignment)).sum() / classes.numel()


def _occupancy(likelihoods: Tensor, follows: Tensor) -> Tensor:
    """Forward-backward over [examples, frames, classes]."""
    by_frame = likelihoods.transpose(0, 1).contiguous()
    occupancy, carried = torch.empty_like(by_frame), torch.ones_like(by_frame[0])
    for frame, likelihood in enumerate(by_frame):
        occupancy[frame] = functional.normalize(carried * likelihood, 1, eps=1e-30)
        carried = occupancy[frame] @ follows
    carried = torch.ones_like(carried)
    for frame in reversed(range(len(by_frame))):
        occupancy[frame] *= carried
        carried = functional.normalize(carried * by_frame[frame], 1, eps=1e-30) @ follows.T
    return functional.normalize(occupancy, 1, dim=-1, eps=1e-30).transpose(0, 1)
