"""Readers of Sphinx's model files. They raise ValueError, to which the importer adds the file's name."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from recognizerd_ext.checks import indices, require

BYTE_ORDER_MARK = 0x11223344
MAX_PHONES = 127
PLACES = "ibes"


class Cursor:
    def __init__(self, content: bytes, position: int = 0, order: str = "<") -> None:
        self.content, self.position, self.order = content, position, order

    def array(self, dtype: Any, count: int) -> NDArray[Any]:
        layout = np.dtype(dtype).newbyteorder("<" if self.order == "<" else ">")
        require(0 <= count * layout.itemsize <= len(self.content) - self.position, "the file is cut short")
        result = np.frombuffer(self.content, layout, count, self.position)
        self.position += result.nbytes
        return result

    def ints(self, count: int) -> list[int]:
        return [int(value) for value in self.array("i4", count)]

    def string(self) -> str:
        end = self.content.index(b"\0", self.position)
        text, self.position = self.content[self.position : end].decode(), end + 1
        return text


@dataclass(frozen=True)
class Definition:
    """The `mdef` file. Rows are the plain phones, then the triphones."""

    phones: list[str]
    is_filler: NDArray[np.bool_]
    contexts: NDArray[np.int32]  # [triphones, 4]: place, phone, left, right
    senones: NDArray[np.int32]  # [rows, states]
    matrix: NDArray[np.int32]  # each plain phone's transition matrix


def read_definition(content: bytes) -> Definition:
    definition = (
        _binary_definition(content) if content[:4] in (b"BMDF", b"FDMB") else _text_definition(content)
    )
    require(0 < len(definition.phones) <= MAX_PHONES, f"there must be 1 to {MAX_PHONES} phones")
    indices("a triphone's place", definition.contexts[:, 0], 0, len(PLACES))
    indices("a triphone's context", definition.contexts[:, 1:].ravel(), 0, len(definition.phones))
    return definition


def _binary_definition(content: bytes) -> Definition:
    cursor = Cursor(content, 4, "<" if content[:4] == b"BMDF" else ">")
    _version, description = cursor.ints(2)
    cursor.array("u1", description)
    plain, rows, states, _, _, _, _, _, tree_nodes, _ = cursor.ints(10)
    require(states > 0, "phones with different numbers of states are not supported")
    require(0 < plain <= min(rows, MAX_PHONES), f"there must be 1 to {MAX_PHONES} phones")
    phones = [cursor.string() for _ in range(plain)]
    cursor.position += -cursor.position % 4
    cursor.array("i8", tree_nodes)  # an index of the rows below
    table = cursor.array([("sequence", "i4"), ("matrix", "i4"), ("context", "u1", 4)], rows)
    sequences = cursor.array("u2", cursor.ints(1)[0]).reshape(-1, states).astype(np.int32)
    senones = sequences[indices("a senone sequence", table["sequence"], 0, len(sequences))]
    contexts = table["context"].astype(np.int32)
    return Definition(phones, contexts[:plain, 0] > 0, contexts[plain:], senones, table["matrix"][:plain])


def _text_definition(content: bytes) -> Definition:
    index: dict[str, int] = {}
    contexts: list[tuple[int, int, int, int]] = []
    fillers, matrices, senones = [], [], []
    for number, line in enumerate(content.decode("utf-8-sig").splitlines(), 1):
        fields = line.split()
        if len(fields) <= 2 or fields[0].startswith("#"):
            continue
        try:
            phone, left, right, place, attribute, matrix, *states, _exit = fields
            senones.append([np.int32(state) for state in states])
            require(0 < len(states) == len(senones[0]), "the number of states")
            if left == "-":
                require(not contexts and phone not in index, "plain phones come first, once each")
                index[phone] = len(index)
                fillers.append(attribute == "filler")
                matrices.append(np.int32(matrix))
            else:
                contexts.append((PLACES.index(place), index[phone], index[left], index[right]))
        except (ValueError, KeyError, OverflowError):
            raise ValueError(f"line {number} does not define a phone") from None
    table = np.array(contexts, np.int32).reshape(-1, 4)
    return Definition(list(index), np.array(fillers), table, np.array(senones), np.array(matrices))


def _after_header(content: bytes) -> Cursor:
    end = content.find(b"endhdr\n")
    require(content.startswith(b"s3") and end > 0, "this is not a Sphinx parameter file")
    cursor = Cursor(content, end + len(b"endhdr\n"))
    if cursor.ints(1) != [BYTE_ORDER_MARK]:
        cursor.order = ">"
    return cursor


def _floats(cursor: Cursor, *shape: int) -> NDArray[np.float32]:
    require(min(shape) > 0, "a dimension is empty")
    values = cursor.array("f4", cursor.ints(1)[0]).reshape(shape).astype(np.float32)
    require(np.isfinite(values).all(), "it holds NaN or infinity")
    return values


def read_gaussians(content: bytes) -> NDArray[np.float32]:
    """`means` or `variances`, as [codebooks, streams, codewords, dims]."""
    cursor = _after_header(content)
    books, streams, codewords = cursor.ints(3)
    dims = set(cursor.ints(streams))
    require(len(dims) == 1, "feature streams of different lengths are not supported")
    return _floats(cursor, books, streams, codewords, dims.pop())


def read_distributions(content: bytes) -> NDArray[np.float32]:
    """`transition_matrices` or `mixture_weights`: counts, normalised here along their last axis."""
    cursor = _after_header(content)
    counts = _floats(cursor, *cursor.ints(3)).astype(np.float64)
    require(counts.min() >= 0, "it holds a negative count")
    return np.asarray(counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1e-30), np.float32)


def read_sendump(content: bytes, streams: int) -> NDArray[np.uint8]:
    """Quantised mixture weights, as [senones, streams, codewords]."""
    cursor = Cursor(content, 0, "<" if int.from_bytes(content[:4], "little") < 1000 else ">")
    while length := cursor.ints(1)[0]:
        name, _, value = cursor.array("u1", length).tobytes().rstrip(b"\0").partition(b" ")
        require(name != b"cluster_count" or value == b"0", "clustered 4-bit weights are not supported")
    codewords, senones = cursor.ints(2)
    require(codewords > 0 and senones > 0, "a dimension is empty")
    weights = cursor.array("u1", streams * codewords * senones).reshape(streams, codewords, senones)
    return np.ascontiguousarray(weights.transpose(2, 0, 1))
