"""The model seam: what every kind of acoustic model offers the graph compiler and the search.

A model is immutable, and shared by every stream; what changes lives in the scorers that it creates. It turns
a word's phones into pieces, and a piece between two phones into a unit: an HMM of any shape, whose states
name emission ids. Its scorers score those ids. `stored` and `restore` carry it through the model file.

The compiler and the search see nothing else. So triphones, chains of fenones and structured graphs are
decoded and aligned by the same code, and a new kind changes neither.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.scorers.scorer import Scorer

from recognizerd.errors import GrammarError
from recognizerd.features.settings import FrontEndSettings
from recognizerd.language.lexicon.dictionary import Lexicon
from recognizerd.storage.arrays import Arrays

OUTSIDE = -1


class Topology(NamedTuple):
    """States that each emit one frame, and arcs (from, to, log probability) between them.

    An arc from OUTSIDE enters the unit and an arc to OUTSIDE leaves it; no arc does both.
    """

    states: int
    arcs: tuple[tuple[int, int, float], ...]

    @classmethod
    def from_matrix(cls, probabilities: NDArray[Any]) -> "Topology":
        """Entered at state 0. `probabilities` is [states, states + 1]; the last column leaves."""
        states = len(probabilities)
        arcs = [
            (int(i), int(j) if j < states else OUTSIDE, float(np.log(probabilities[i, j])))
            for i, j in np.argwhere(probabilities > 0)
        ]
        return cls(states, ((OUTSIDE, 0, 0.0), *arcs))


class Unit(NamedTuple):
    """One HMM, usually a phone in context. Paths add inside a unit and compete between units."""

    topology: Topology
    emissions: tuple[int, ...]  # one id per state


class Piece(NamedTuple):
    """One step of a pronunciation. `first` and `last` are the phones that its neighbours see as context.

    `key` means something to the model alone, unless it is a Unit: that is used as it is, in any context.
    """

    key: Hashable
    first: int
    last: int


ModelPronunciation = tuple[Piece, ...]


class Joins(NamedTuple):
    """Arcs from a state of one unit straight to a state of the next, by emission id, sorted by source."""

    source: NDArray[np.int32]
    target: NDArray[np.int32]
    weight: NDArray[np.float32]


@dataclass(frozen=True)
class Tuning:
    """Search settings on the scale of a model's scores, in nats."""

    beam: float = 120.0
    word_penalty: float = 20.0  # per word of a grammar
    silence_penalty: float = 3.0
    noise_penalty: float = 15.0
    background_penalty: float = 8.0  # per phone of the background loop
    lm_weight: float = 8.0
    lm_word_penalty: float = 2.0
    scale: float = 1.0  # how far apart these scores lie, next to CMU's codebooks alone
    least_active: int = 1500  # units that may be alive at once, however small the grammar
    calibration: str = "vq"  # which confidence weights suit them


@dataclass(frozen=True)
class ModelMetadata:
    """What models of all kinds have."""

    front_end: FrontEndSettings
    phones: tuple[str, ...]  # a phone's id is its index
    fillers: tuple[int, ...]  # silence, then any noise phones
    lexicon: Lexicon
    tuning: Tuning


class AcousticModel(ABC):
    """Immutable and shared between streams; what changes lives in the scorers that it creates."""

    kind: ClassVar[str]
    joins: Joins | None = None
    rescoring: "AcousticModel | None" = None  # with the same units; its scorers need a whole utterance
    # How fast a true sentence in a hard voice may lose to the background; 1 as with codebooks.
    harshness = 1.0

    def __init__(self, metadata: ModelMetadata) -> None:
        self.metadata = metadata
        self.front_end, self.phones, self.lexicon = metadata.front_end, metadata.phones, metadata.lexicon
        self.tuning, self.silence = metadata.tuning, metadata.fillers[0]

    @abstractmethod
    def create_scorer(self) -> Scorer: ...

    @abstractmethod
    def unit(self, key: Any, left: int, right: int) -> Unit:
        """The unit of a piece between two phones; silence stands for a pause or an utterance's edge."""

    @abstractmethod
    def plain_unit(self, phone: int) -> Unit:
        """A phone in no particular context, for fillers and the background."""

    @abstractmethod
    def stored(self) -> tuple[dict[str, Any], Arrays]:
        """The JSON details and the arrays that `restore` needs."""

    @classmethod
    @abstractmethod
    def restore(cls, metadata: ModelMetadata, details: Mapping[str, Any], arrays: Arrays) -> Self:
        """Raises ValueError or KeyError if the parts do not fit together."""

    def create_listening_scorer(self) -> Scorer:
        """For streams, which can do without scores for every frame of a pause."""
        return self.create_scorer()

    def create_dictation_scorer(self) -> Scorer:
        """For streams with a large vocabulary, whose words differ by finer sounds than a grammar's."""
        return self.create_listening_scorer()

    def pronounce(self, word: str, phones: Sequence[str]) -> ModelPronunciation:
        """The pieces of one pronunciation. By default a piece's key is its phone's id."""
        return tuple(Piece(phone, phone, phone) for phone in self.phone_ids(word, phones))

    @property
    def unwrapped(self) -> "AcousticModel":
        """The model itself, or the one that it adds emissions to."""
        return self

    def phone_ids(self, word: str, phones: Sequence[str]) -> list[int]:
        try:
            return [self._phone_index[phone] for phone in phones]
        except KeyError as error:
            raise GrammarError(f"{word!r} is pronounced with {error}, a phone that the model lacks") from None

    @cached_property
    def speech_phones(self) -> list[int]:
        return [phone for phone in range(len(self.phones)) if phone not in self.metadata.fillers]

    @cached_property
    def _phone_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.phones)}
