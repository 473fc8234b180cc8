"""What training minimises. Labels are -1 where a frame teaches nothing."""

import torch
from torch import Tensor
from torch.nn import functional

from recognizerd.training.neural.learner import Learner
from recognizerd.training.neural.soft_targets import Soft

SEQUENCE_TOLERANCE = 2  # frames by which a boundary may differ from the alignment's
SOFT_SHARE = 0.6  # of a target; the label keeps the rest, so that accents still teach something new


def class_loss(logits: Tensor, classes: Tensor, soft: Soft | None = None) -> Tensor:
    wanted = functional.one_hot(classes.clamp(min=0), logits.shape[-1]).float()
    if soft:
        wanted = _softened(wanted, soft.posteriors)
    return -(logits.log_softmax(-1) * wanted)[classes >= 0].sum() / classes.numel()


def _softened(hard: Tensor, soft: Tensor) -> Tensor:
    return hard + SOFT_SHARE * (soft - hard * soft.sum(-1, keepdim=True))


def senone_loss(network: Learner, bottlenecks: Tensor, rows: Tensor, soft: Soft | None = None) -> Tensor:
    """Cross-entropy among the senones of each step's true class, which is far cheaper than among all."""
    first_row = torch.from_numpy(network.targets.first_row).long()
    ordered, order = rows.flatten().sort()
    bounds = torch.searchsorted(ordered, first_row)
    sizes, widths, spoken = bounds.diff().tolist(), first_row.diff().tolist(), order[bounds[0] :]
    priors = torch.from_numpy(network.targets.row_prior).split_with_sizes(widths)

    def logits(steps: Tensor, weights: Tensor) -> list[Tensor]:
        groups = steps.flatten(0, 1)[spoken].split_with_sizes(sizes), weights.split_with_sizes(widths), priors
        return [*map(functional.linear, *groups)]

    labels = ordered[bounds[0] :].split_with_sizes(sizes)
    taught = logits(soft.bottlenecks, soft.row_weights) if soft else []
    total = bottlenecks.new_zeros(())
    for group, own in enumerate(logits(bottlenecks, network.row_weights())):
        if len(own):
            wanted = labels[group] - first_row[group]
            if soft:
                wanted = _softened(functional.one_hot(wanted, widths[group]), taught[group].softmax(-1))
            total = total + functional.cross_entropy(own, wanted, reduction="sum")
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
