"""Deng et al.'s models: one full-covariance Gaussian a state, and vowels drawn towards consonant loci."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.checks import indices, require, shaped
from recognizerd_ext.scorers.gaussians import Densities, GaussianScorer

from recognizerd.acoustic.model import ModelMetadata, ModelPronunciation, Piece, Unit
from recognizerd.acoustic.phones import PhoneModel
from recognizerd.storage.arrays import Arrays

PULL = (2 / 3, 1 / 3)  # the locus's weight in a vowel's outermost state, and in the next
NEUTRAL = -1


class GaussianModel(PhoneModel):
    """`means` [emissions, features]; `covariances` [groups, features, features]; `state_group` [states].

    `vowels` lists the phones whose states share covariances.
    """

    kind = "gaussian"

    def __init__(
        self, metadata: ModelMetadata, arrays: Arrays, details: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(metadata, arrays, details)
        self.vowels: list[int] = indices("vowels", arrays["vowels"], 0, len(self.phones)).tolist()
        self.emission_state = self._emission_states()
        means = shaped("means", arrays["means"], np.float64, len(self.emission_state), None)
        covariances = shaped("covariances", arrays["covariances"], np.float64, None, *means.shape[1:] * 2)
        groups = indices("state_group", arrays["state_group"], 0, len(covariances), self.state_count)
        self.emission_group = groups[self.emission_state]
        spaces = np.linalg.inv(np.linalg.cholesky(covariances)).swapaxes(1, 2)
        whitened = np.empty_like(means)
        for group, space in enumerate(spaces):
            whitened[self.emission_group == group] = means[self.emission_group == group] @ space
        first, ones = np.arange(len(means) + 1), np.ones_like(means)
        self.densities = Densities(first, ones[:, 0], whitened, ones, spaces, self.emission_group)

    def _emission_states(self) -> NDArray[np.intp]:
        return np.arange(self.state_count)

    def create_scorer(self) -> GaussianScorer:
        return GaussianScorer(self.densities)


class InterpolationModel(GaussianModel):
    """The first emissions are the states over all contexts. Then come the transitional states of the `vowels`
    as [vowel, side, neighbour, state counted from the edge]; neighbours are the `consonants`, then NEUTRAL.

    `loci` [side, neighbours, features] are what those means lean towards; side 0 precedes the vowel.
    """

    kind = "interpolation"

    def _emission_states(self) -> NDArray[np.intp]:
        consonants = indices("consonants", self.arrays["consonants"], 0, len(self.phones))
        self.consonants: list[int] = consonants.tolist()
        states = self.emission_states(self.first_state, self.vowels, len(consonants) + 1)
        shape = (len(self.vowels), 2, len(consonants) + 1, len(PULL))
        self.transitional = np.arange(self.state_count, len(states)).reshape(shape)
        return states

    @staticmethod
    def emission_states(first: NDArray[np.intp], vowels: list[int], neighbours: int) -> NDArray[np.intp]:
        """The state that each emission stands in for. `first` bounds each phone's states."""
        phones, inward = np.array(vowels, np.intp)[:, None], np.arange(len(PULL))
        require((np.diff(first)[phones] > 2 * len(PULL)).all(), "a vowel has no steady state")
        edges = np.stack([first[phones] + inward, first[phones + 1] - 1 - inward], axis=1)
        return np.concatenate([np.arange(first[-1]), edges[:, :, None].repeat(neighbours, axis=2).ravel()])

    def pronounce(self, word: str, phones: Sequence[str]) -> ModelPronunciation:
        ids = self.phone_ids(word, phones)
        loci = [self.consonants.index(phone) if phone in self.consonants else NEUTRAL for phone in ids]
        sides = zip([NEUTRAL, *loci], [*loci[1:], NEUTRAL], strict=False)
        keys = [
            (phone, each if phone in self.vowels else None) for phone, each in zip(ids, sides, strict=True)
        ]
        return tuple(Piece(key, self.silence, self.silence) for key in keys)

    def unit(self, key: Any, left: int, right: int) -> Unit:
        phone, sides = key
        unit = self.plain_unit(phone)
        if sides is None:
            return unit
        opening, closing = self.transitional[self.vowels.index(phone), [0, 1], sides].tolist()
        return Unit(unit.topology, (*opening, *unit.emissions[len(PULL) : -len(PULL)], *closing[::-1]))
