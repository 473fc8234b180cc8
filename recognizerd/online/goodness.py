"""Goodness of pronunciation: how likely it is that a word's phones were said, from what each sounded like.

A score tells how badly a phone fits, but not what was heard instead. People drop a last stop or blur a weak
vowel, and do not turn one consonant into any other. benchmarks/goodness.py trains a small network on that.
"""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recognizerd.acoustic.model import AcousticModel
from recognizerd.decoder.paths import WordSpan
from recognizerd.features.settings import Floats
from recognizerd.storage.arrays import Arrays, load_arrays
from recognizerd.storage.paths import SHIPPED

FILE = SHIPPED / "en-us.goodness"
FORMAT, VERSION = "recognizerd goodness", 1
STATES = 3
CONTEXT = 4  # frames on either side of a phone
DEPTH = 12.0  # nats below a frame's best, from where a score says no more
SHARPNESS = 0.7  # of the posteriors
USUAL_FRAMES = 8

Indices = NDArray[np.intp]


class Phones(NamedTuple):
    """Those of some words, in order."""

    figures: Floats
    names: Indices  # [phones, 3]: its number and its neighbours'; the number of phones for a word's edge
    counts: Indices  # by word


def describe(scores: Floats, first: int, spans: Sequence[WordSpan], forms: Sequence[bytes]) -> Phones:
    """`scores` [frames, STATES * phones] lie above a pause's, and begin at the frame `first`."""
    by_state = scores.reshape(len(scores), STATES, -1)
    best = np.maximum(scores.max(axis=1, keepdims=True), 0)
    logs = np.maximum(np.hstack([by_state.max(axis=1) - best, -best]), -DEPTH)
    heard = np.exp(logs * np.float32(SHARPNESS))
    heard /= heard.sum(axis=1, keepdims=True)
    entropy = -(heard * np.log(heard)).sum(axis=1)
    totals = np.zeros((len(heard) + 1, heard.shape[1]), np.float32)
    heard.cumsum(axis=0, out=totals[1:])

    edge = bytes([by_state.shape[2]])
    beside = forms, [edge + form[:-1] for form in forms], [form[1:] + edge for form in forms]
    names = np.array([[*b"".join(each)] for each in beside]).T
    starts, ends = np.array([(unit.start, unit.end) for span in spans for unit in span.units]).T - first
    bounds = np.clip([starts - CONTEXT, starts, (starts + ends) // 2, ends, ends + CONTEXT], 0, len(heard))
    # The phone, its first half, what comes before it and what comes after.
    low, high = bounds[[1, 1, 0, 3]], bounds[[3, 2, 1, 4]]
    means = (totals[high] - totals[low]) / np.maximum(high - low, 1)[..., None]

    lengths = ends - starts
    firsts = lengths.cumsum() - lengths
    frames = np.arange(lengths.sum()) + np.repeat(starts - firsts, lengths)
    own = np.maximum(by_state[frames, :, np.repeat(names[:, 0], lengths)] - best[frames], -DEPTH) / DEPTH
    likeliest = own.max(axis=1)
    sums = np.add.reduceat(np.column_stack([own, entropy[frames], likeliest]), firsts)
    columns = (
        *means,
        means[0, np.arange(len(names)), names[:, 0]],
        2 * np.maximum.reduceat(own, firsts) + 1,
        2 * np.minimum.reduceat(likeliest, firsts) + 1,
        2 * sums / lengths[:, None] + [1, 1, 1, -3, 1],
        2 * sums[:, -1] / USUAL_FRAMES,
        np.log(lengths / USUAL_FRAMES),
        np.full(len(names), 2 * entropy[frames].mean() - 3),  # noise and accents blur every phone
    )
    return Phones(np.column_stack(columns).astype(np.float32), names, np.array([*map(len, forms)]))


class Goodness(NamedTuple):
    weights: Arrays
    hearing: int  # which of the scorers that it knows gives the scores

    def __call__(self, phones: Phones) -> list[float]:
        """The log-likelihood ratio of each word, against its being another."""
        weights, counts = self.weights, phones.counts[:, None]

        def layer(name: str, inputs: NDArray[np.floating]) -> NDArray[np.floating]:
            return np.asarray(inputs @ weights[f"{name}.weight"].T + weights[f"{name}.bias"])

        hidden = layer("entry", phones.figures) + weights["hearings"][self.hearing]
        hidden += weights["names"][np.arange(3), phones.names].sum(axis=1)
        faults = layer("phone", hidden.clip(0)).clip(0)
        firsts = [0, *accumulate(phones.counts[:-1].tolist())]
        pooled = np.add.reduceat(faults, firsts) / np.sqrt(counts), np.maximum.reduceat(faults, firsts)
        words = layer("word", np.hstack([*pooled, np.log(counts)])).clip(0)
        return list(layer("odds", words)[:, 0].tolist())


@cache
def goodness_for(calibration: str, phones: tuple[str, ...], states: int) -> Goodness | None:
    """None unless it has learnt from such scores."""
    details, weights = load_arrays(FILE, FORMAT, VERSION)
    if calibration not in details["hearings"] or (list(phones), states) != (details["phones"], STATES):
        return None
    return Goodness(weights, details["hearings"].index(calibration))


def speech_phones(model: AcousticModel) -> tuple[str, ...]:
    return tuple(model.phones[phone] for phone in model.speech_phones)
