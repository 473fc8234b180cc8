"""The speech that the comparisons train and test on, and how whole sentences are scored."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from recognizerd_ext.features.frames import Frames

from comparisons.lab import Lab
from comparisons.results import Alignments
from recognizerd.acoustic.model import AcousticModel
from recognizerd.corpus.manifest import Utterance, read_manifest
from recognizerd.corpus.scoring import align
from recognizerd.decoder.compiler import SearchGraph
from recognizerd.decoder.dictation import load_dictation
from recognizerd.decoder.offline import best_path
from recognizerd.language.lexicon.dictionary import Lexicon
from recognizerd.language.lexicon.pronouncer import Pronouncer
from recognizerd.language.wordgraph import WordGraph
from recognizerd.storage.cache import cmu_folder
from recognizerd.training.corpus import Corpus, load_corpus
from recognizerd.training.kinds import FRONT_END
from recognizerd.training.vocabulary import transcribe

MAX_ACTIVE = 1500


@cache
def cmu_dictionary() -> Lexicon:
    return Lexicon.read(cmu_folder() / "cmudict-en-us.dict")


def features_of(utterances: Iterable[Utterance], lexicon: Lexicon) -> Corpus:
    return load_corpus(transcribe(utterances, lexicon), FRONT_END, jobs=1)


@dataclass(frozen=True)
class Task:
    train: Corpus
    test: Corpus
    lexicon: Lexicon
    lm: Path | None  # None: CMU's trigram
    keep: Path | None

    def lab(self, every: int = 1) -> Lab:
        return Lab(self.train.subset(self.train.recordings[::every]), self.lexicon, self.keep)

    def phones_of(self, words: Sequence[str]) -> list[str]:
        return [phone for word in words for phone in self.lexicon.lookup(word)[0]]

    def word_errors(
        self, model: AcousticModel, *, viterbi: bool = False, max_active: int = MAX_ACTIVE
    ) -> Alignments:
        dictation = load_dictation(self.lm, model, Pronouncer(model.lexicon, model.phones), {})
        graph = dictation.compile(WordGraph.from_arcs([], {0: 0.0}), lambda _: (), sentences=True)
        return self._errors(model, graph, list, model.tuning.beam, viterbi, max_active)

    def phone_errors(self, model: AcousticModel, graph: SearchGraph, beam: float) -> Alignments:
        return self._errors(model, graph, self.phones_of, beam, False, MAX_ACTIVE)

    def _errors(
        self,
        model: AcousticModel,
        graph: SearchGraph,
        reference: Callable[[Sequence[str]], list[str]],
        beam: float,
        viterbi: bool,
        max_active: int,
    ) -> Alignments:
        scorer, alignments = model.create_scorer(), []
        for recording in self.test.recordings:
            frames = Frames(self.test.features(recording))
            found = best_path(
                graph, scorer, frames, beam=beam, max_active=max_active, viterbi=viterbi, joins=model.joins
            )
            alignments.append(align(reference(recording.words), found[1].text.split() if found else []))
        return alignments


@dataclass(frozen=True)
class Speech:
    """With `dev`, tasks are scored on development speech, on which settings may be chosen."""

    corpus: Path
    large: Path | None
    dev: bool
    keep: Path | None

    def an4(self) -> Task:
        folder = self.corpus / "an4"
        return self._task(*self._split(folder), Lexicon.read(folder / "an4.dic"), folder / "an4.lm")

    def arctic(self) -> Task:
        return self._task(*self._split(self.corpus / "arctic"), cmu_dictionary(), None)

    def librispeech(self, train_every: int, test_every: int) -> Task:
        assert self.large
        train = read_manifest(self.large / "librispeech/train.jsonl")
        # The transcripts of speakers with one sentence are model-labelled.
        sentences = Counter(each.speaker for each in train)
        train = [each for each in train if sentences[each.speaker] > 1]
        lexicon = cmu_dictionary()
        test = (
            self.librispeech_dev(2 * test_every)
            if self.dev
            else features_of(read_manifest(self.corpus / "talk/test.jsonl")[::test_every], lexicon)
        )
        return Task(features_of(train[::train_every], lexicon), test, lexicon, None, self.keep)

    def librispeech_dev(self, every: int) -> Corpus:
        assert self.large
        return features_of(read_manifest(self.large / "librispeech/dev.jsonl")[::every], cmu_dictionary())

    def _split(self, folder: Path) -> tuple[list[Utterance], list[Utterance]]:
        train = read_manifest(folder / "train.jsonl")
        if self.dev:
            return train[: len(train) * 4 // 5], train[len(train) * 4 // 5 :]
        return train, read_manifest(folder / "test.jsonl")

    def _task(self, train: list[Utterance], test: list[Utterance], lexicon: Lexicon, lm: Path | None) -> Task:
        return Task(features_of(train, lexicon), features_of(test, lexicon), lexicon, lm, self.keep)
