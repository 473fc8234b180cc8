"""The corpus's speech, cut into phrases, and the rooms to say them in."""

import json
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from corpus import Samples, loudest
from numpy.random import Generator

from recognizerd.acoustic import load_model
from recognizerd.audio.files import read_audio
from recognizerd.audio.resample import RATE
from recognizerd.corpus.manifest import Utterance, read_manifest
from recognizerd.corpus.parallel import in_parallel
from recognizerd.decoder.compiler import compile_graph
from recognizerd.decoder.offline import best_path
from recognizerd.language.wordgraph import WordGraph
from recognizerd.training.neural import sounds

SETS = ("librispeech", "commonvoice", "speechocean", "cremad", "speechcommands")
SOUNDS = {"dev": "[01]*", "train": "[2-9a-f]*"}  # as the networks' recipe parts them
MURMURING = 0.35  # the share of noises in which people talk further off
MOST_UTTERANCES = 1500  # of a set
SHIFT = RATE // 100
LEAST_PAUSE = 8  # frames

Span = tuple[str, int, int]  # a word, its first frame, and the frame after its last


class Phrase(NamedTuple):
    samples: Samples
    spans: list[Span]
    speaker: str
    source: str

    @property
    def words(self) -> list[str]:
        return [word for word, _, _ in self.spans]

    def cut(self, first: int, end: int) -> "Phrase":
        """The words first..end-1, with some of any pause beside them."""
        spans = [("", 0, 0), *self.spans, ("", len(self.samples) // SHIFT, 0)]
        start = max(spans[first + 1][1] - 25, spans[first][2] + 2 * bool(first) - 1, 0)
        stop = min(spans[end][2] + 35, spans[end + 1][1])
        kept = [(word, low - start, high - start) for word, low, high in self.spans[first:end]]
        return self._replace(samples=self.samples[start * SHIFT : stop * SHIFT], spans=kept)

    def between_pauses(self) -> Iterator["Phrase"]:
        pauses = [i + 1 for i, (a, b) in enumerate(pairwise(self.spans)) if b[1] - a[2] >= LEAST_PAUSE]
        return (self.cut(*bounds) for bounds in pairwise([0, *pauses, len(self.spans)]))

    def then(self, other: "Phrase") -> "Phrase":
        offset = len(self.samples) // SHIFT
        gain = (loudest(self.samples) / loudest(other.samples)) ** 0.5
        samples = np.concatenate([self.samples[: offset * SHIFT], other.samples * gain])
        return self._replace(
            samples=samples, spans=self.spans + [(w, a + offset, b + offset) for w, a, b in other.spans]
        )

    def tight(self, frames: int) -> "Phrase":
        start, stop = max(self.spans[0][1] - frames, 0), self.spans[-1][2] + frames
        spans = [(word, low - start, high - start) for word, low, high in self.spans]
        return self._replace(samples=self.samples[start * SHIFT : stop * SHIFT], spans=spans)

    def trailing_off(self, decibels: float) -> "Phrase":
        """So much softer by its last word's end, as commands often are and read sentences seldom."""
        share = np.minimum(np.arange(len(self.samples), dtype=np.float32) / (self.spans[-1][2] * SHIFT), 1)
        return self._replace(samples=self.samples * 10 ** (share**3 * np.float32(-decibels / 20)))

    def cut_off(self, share: float) -> "Phrase":
        """Without this much of its last word."""
        _, start, end = self.spans[-1]
        return self._replace(samples=self.samples[: round(end - share * (end - start) + 2) * SHIFT])

    def slower(self, factor: float) -> "Phrase":
        """At the same pitch, by overlapping pieces where they match best (WSOLA)."""
        size, reach, source = 480, 120, np.pad(self.samples, (120, 1200))
        out, taken = np.zeros(int(len(self.samples) * factor) + size, np.float32), reach - size // 2
        for place in range(0, len(out) - size, size // 2):
            wanted, follows = int(place / factor), source[max(taken + size // 2, 0) :][:size]
            taken = wanted + int(np.correlate(source[wanted : wanted + size + 2 * reach], follows).argmax())
            out[place : place + size] += source[taken : taken + size] * np.hanning(size)
        return self._replace(
            samples=out, spans=[(w, int(a * factor), int(b * factor)) for w, a, b in self.spans]
        )


def aligned(corpus: Path, part: str) -> list[Phrase]:
    """The utterances whose words the lexicon has. The alignment is kept beside the corpus."""
    utterances = [(name, each) for name in SETS for each in _chosen(corpus / name / f"{part}.jsonl")]
    stored = corpus / f"{part}-alignment.json"
    if not stored.exists():
        spans = in_parallel(_aligner(), [each for _, each in utterances], None, "aligning")
        stored.write_text(json.dumps([*spans]))
    return [
        Phrase(each.samples(RATE), [tuple(span) for span in spans], f"{name} {each.speaker}", name)
        for (name, each), spans in zip(utterances, json.loads(stored.read_text()), strict=True)
        if spans
    ]


def _chosen(manifest: Path) -> list[Utterance]:
    """None is model-labelled: a model's errors are near misses, and would pass for true words."""
    rows = zip(read_manifest(manifest), map(json.loads, manifest.read_text().splitlines()), strict=True)
    trusted = [each for each, row in rows if not row.get("model_labelled")]
    count = min(len(trusted), MOST_UTTERANCES)
    return [trusted[place * len(trusted) // count] for place in range(count)]


def _aligner() -> Callable[[Utterance], list[Span]]:
    model = load_model("neural")

    def align(utterance: Utterance) -> list[Span]:
        forms = {w: [model.pronounce(w, each) for each in model.lexicon.lookup(w)] for w in utterance.words}
        if not all(forms.values()):
            return []
        graph = compile_graph(WordGraph.sentence(utterance.words), forms.__getitem__, model, word_penalty=0)
        found = best_path(graph, model.create_scorer(), model.front_end.extract(utterance.samples(RATE)))
        return [(span.word, span.start, span.end) for span in found[1].words] if found else []

    return align


class Rooms:
    """Each condition's ratios are in dB, between the loudest eighths of a second."""

    def __init__(self, corpus: Path, part: str, talk: Sequence[Phrase]) -> None:
        def joined(*folders: str) -> Samples:
            clips = [
                read_audio(path)[: 90 * RATE]
                for folder in folders
                for path in sorted((corpus / folder).glob(SOUNDS[part]))
            ]
            return np.concatenate([clip / (np.abs(clip).max() + 1e-6) for clip in clips])

        self.noise, self.music, self.singing = joined("noise"), joined("music"), joined("singing")
        self.talk = [each for each in talk if len(each.samples) > 8 * RATE]
        self.conditions: dict[str, tuple[float, Callable[[Generator, int, str], Samples], float, float]] = {
            "clean": (0.36, self._noise, 35, 55),
            "noise": (0.29, self._noise, 4, 20),
            "talker": (0.17, self._talker, 9, 26),
            "babble": (0.05, self._babble, 10, 20),
            "music": (0.06, self.song, 7, 18),
            "far": (0.07, self._noise, 15, 25),
        }

    def any_condition(self, random: Generator) -> str:
        return str(random.choice(list(self.conditions), p=[each[0] for each in self.conditions.values()]))

    def place(self, random: Generator, phrase: Phrase, condition: str, ratio: float | None = None) -> Phrase:
        """With a second or so of the room before it, and after."""
        _, make, low, high = self.conditions[condition]
        before = int(random.integers(40, 170))
        speech = np.pad(phrase.samples, (before * SHIFT, RATE))
        speech += _tone_of(random, phrase.samples, len(speech))
        if condition == "far":
            speech = _reverberated(random, speech)
        other = make(random, len(speech), phrase.speaker)
        ratio = random.uniform(low, high) if ratio is None else ratio
        mixed = speech + other * np.float32((loudest(speech) / loudest(other) / 10 ** (ratio / 10)) ** 0.5)
        spans = [(word, start + before, end + before) for word, start, end in phrase.spans]
        return phrase._replace(samples=mixed / np.float32(2 * np.abs(mixed).max()), spans=spans)

    def song(self, random: Generator, count: int, _: str = "") -> Samples:
        return _unit(_part(random, self.music, count)) + _unit(
            _part(random, self.singing, count)
        ) * random.integers(2)

    def _noise(self, random: Generator, count: int, user: str) -> Samples:
        parts = _part(random, self.noise, count), sounds.hiss(random, count), sounds.knocks(random, count)
        noise = sum(_unit(part) * 10 ** random.uniform(-1, 0) for part in parts)
        if random.random() < MURMURING:
            voices = _unit(self._voice(random, count, user)) + _unit(self._voice(random, count, user))
            noise += _unit(_reverberated(random, voices, further=10)) * 10 ** random.uniform(-1, -0.3)
        return np.asarray(noise, np.float32)

    def _talker(self, random: Generator, count: int, user: str) -> Samples:
        voice = self._voice(random, count, user)
        return _reverberated(random, voice) if random.integers(2) else voice

    def _babble(self, random: Generator, count: int, user: str) -> Samples:
        return np.asarray(sum(_unit(self._voice(random, count, user)) for _ in range(5)), np.float32)

    def _voice(self, random: Generator, count: int, user: str) -> Samples:
        while (other := self.talk[random.integers(len(self.talk))]).speaker == user:
            pass
        return _part(random, other.samples, count)


def _part(random: Generator, samples: Samples, count: int) -> Samples:
    return np.resize(samples[random.integers(max(len(samples) - count, 1)) :][:count], count)


def _unit(samples: Samples) -> Samples:
    return np.asarray(samples / np.float32(loudest(samples) ** 0.5), np.float32)


def _tone_of(random: Generator, samples: Samples, count: int) -> Samples:
    """Noise like that of the recording's quietest moment."""
    blocks = samples[: len(samples) // 512 * 512].reshape(-1, 512)
    spectrum = np.abs(np.fft.rfft(blocks[np.square(blocks).sum(axis=1).argmin()] * np.hanning(512)))
    size = 1 << count.bit_length()
    shape = np.interp(np.linspace(0, 256, size // 2 + 1), np.arange(257), spectrum) / 16
    white = np.fft.rfft(random.standard_normal(size, np.float32))
    return np.fft.irfft(white * shape.astype(np.float32))[:count].astype(np.float32)


def _reverberated(random: Generator, samples: Samples, further: float = 0) -> Samples:
    """`further` is the dB by which the direct sound is weaker than at the critical distance."""
    seconds, size = random.uniform(0.3, 0.8), 1 << (len(samples) + RATE).bit_length()
    time = np.arange(int(seconds * RATE)) / RATE
    response = random.standard_normal(len(time)) * 10 ** (-3 * time / seconds) * (time > 0.0025)
    response *= 10 ** ((further + random.uniform(-5, 5)) / 20) / np.linalg.norm(response)
    response[0] = 1
    spectrum = np.fft.rfft(samples, size) * np.fft.rfft(response.astype(np.float32), size)
    return np.fft.irfft(spectrum)[: len(samples)].astype(np.float32)
