"""Re-runs the comparisons of the four papers behind the trained kinds, and draws a plot for each paper.

CORPUS holds an4/ and arctic/. Models hear each recording at its own speed only, and are not tuned here.
"""

import argparse
import json
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter
from recognizerd_ext.features.frames import Frames

from recognizerd.acoustic.description import describe_model
from recognizerd.acoustic.model import AcousticModel
from recognizerd.corpus.manifest import read_manifest
from recognizerd.corpus.scoring import ErrorRate, Pair, align
from recognizerd.decoder.dictation import load_dictation
from recognizerd.decoder.graphs import phone_graph
from recognizerd.decoder.offline import best_path
from recognizerd.language.lexicon.dictionary import Lexicon
from recognizerd.language.lexicon.pronouncer import Pronouncer
from recognizerd.language.wordgraph import WordGraph
from recognizerd.storage.cache import cmu_folder
from recognizerd.training.corpus import Corpus, load_corpus
from recognizerd.training.em import Trainer
from recognizerd.training.kinds import FRONT_END, KINDS
from recognizerd.training.recipe import Step
from recognizerd.training.vocabulary import metadata_for, transcribe

E_SET = frozenset("bcdegptvz")
SHARES = (5, 1)  # train on every fifth utterance, and on all
MAX_ACTIVE = 1500
# The cost of a phone, and the beam. One stream has close scores; a structured phone pays its own prior.
PHONE_LOOPS = {"discrete": (3, 20), "context": (3, 20), "mixture": (10, 60), "structured": (7, 60)}

Alignments = list[list[Pair]]


class Task:
    def __init__(self, folder: Path, lexicon: Path, lm: Path | None = None) -> None:
        self.lexicon, self.lm = Lexicon.read(lexicon), lm
        self.train, self.test = (
            load_corpus(transcribe(read_manifest(folder / name), self.lexicon), FRONT_END, jobs=1)
            for name in ("train.jsonl", "test.jsonl")
        )

    def lab(self, every: int = 1) -> "Lab":
        return Lab(self.train.subset(self.train.recordings[::every]), self.lexicon)

    def errors(self, model: AcousticModel, *, phones: bool = False, viterbi: bool = False) -> Alignments:
        if phones:
            cost, beam = PHONE_LOOPS[model.kind]
            model.tuning = replace(model.tuning, background_penalty=cost / 2, beam=beam)
            graph = phone_graph(model)
        else:
            dictation = load_dictation(self.lm, model, Pronouncer(model.lexicon, model.phones), {})
            graph = dictation.compile(WordGraph.from_arcs([], {0: 0.0}), lambda _: (), sentences=True)
        options: dict[str, Any] = {"beam": model.tuning.beam, "max_active": MAX_ACTIVE, "joins": model.joins}
        scorer, alignments = model.create_scorer(), []
        for recording in self.test.recordings:
            found = best_path(
                graph, scorer, Frames(self.test.features(recording)), viterbi=viterbi, **options
            )
            said = (
                [p for w in recording.words for p in self.lexicon.lookup(w)[0]] if phones else recording.words
            )
            alignments.append(align(said, found[1].text.split() if found else []))
        return alignments


class Lab:
    """Trains on one corpus. A recipe may go on from a model that its first steps are known to give."""

    def __init__(self, corpus: Corpus, lexicon: Lexicon) -> None:
        self._trainer, self._lexicon = Trainer(corpus, jobs=1), lexicon
        self.minutes = round(corpus.frames / 6000)

    def train(self, kind: str, model: Any = None, first: str = "", before: str = "", **settings: Any) -> Any:
        """The steps from the one named `first` up to the one named `before`."""
        metadata = metadata_for(self._trainer.corpus, self._lexicon, KINDS[kind].tuning)
        steps: list[Step] = KINDS[kind].recipe(self._trainer, metadata, KINDS[kind].settings(**settings))
        names = [step.name for step in steps]
        for step in steps[names.index(first) if first else 0 : names.index(before) if before else None]:
            model = step.run(model)
        return model.restore(metadata, *model.stored())


class Results:
    """Panels of curves. Every point is printed as it comes."""

    def __init__(self) -> None:
        self.panels: dict[tuple[str, str], dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))

    def add(
        self, title: str, axis: str, curve: str, x: int | str, alignments: Iterable[Sequence[Pair]]
    ) -> None:
        rate = ErrorRate()
        for pairs in alignments:
            rate.add(pairs)
        self.panels[title, axis][curve].append((x, rate.percent, *rate.interval()))
        point = {"panel": title, "curve": curve, axis: x} | rate.summary()
        del point["confusions"]
        print(json.dumps(point), flush=True)

    def draw(self, path: Path) -> None:
        across = min(3, len(self.panels))
        down = -(-len(self.panels) // across)
        figure = Figure((4.2 * across, 3.4 * down), layout="constrained")
        for number, ((title, axis), curves) in enumerate(self.panels.items(), 1):
            axes = figure.add_subplot(down, across, number, title=title, xlabel=axis, ylabel="error %")
            for curve, points in curves.items():
                x, error, low, high = zip(*points, strict=True)
                named = isinstance(x[0], str)
                (line,) = axes.plot(x, error, "o" if named else "o-", label=curve)
                axes.vlines(x, low, high, color=line.get_color(), alpha=0.35)
            if named:
                axes.tick_params(axis="x", labelsize=8, labelrotation=20)
            else:
                axes.set_xscale("log")
                axes.set_xticks(x)
                axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
            axes.legend(fontsize=8)
        figure.savefig(path, dpi=80)


class Papers:
    def __init__(self, corpus: Path) -> None:
        self._corpus = corpus

    @cached_property
    def an4(self) -> Task:
        return Task(self._corpus / "an4", self._corpus / "an4/an4.dic", self._corpus / "an4/an4.lm")

    def schwartz(self, results: Results) -> None:
        an4, copy = self.an4, "copy to contexts"
        for every in SHARES:
            lab = an4.lab(every)
            plain = lab.train("discrete")
            for name, model in (
                ("discrete", plain),
                ("context", lab.train("context", plain, copy, context_passes=1)),
            ):
                words = an4.errors(model)
                letters = ([pair for pair in pairs if pair[0] in E_SET] for pairs in words)
                results.add("AN4 words", "minutes of training", name, lab.minutes, words)
                results.add("AN4 E-set letters", "minutes of training", name, lab.minutes, letters)
                if every == 1:
                    results.add("AN4 words by search", "model", "summed paths", name, words)
                    results.add(
                        "AN4 words by search", "model", "Viterbi", name, an4.errors(model, viterbi=True)
                    )
        for levels in ("W", "PH+W", "PH+L+R", "PH+L+R+W"):
            model = lab.train("context", plain, copy, contexts=tuple(levels.split("+")), context_passes=1)
            results.add("AN4 words by system", "contexts", "context", levels, an4.errors(model))

        # As in the paper: one speaker, one codebook of cepstra, and a loop of phones.
        arctic = Task(self._corpus / "arctic", cmu_folder() / "cmudict-en-us.dict")
        for every, skipping in ((5, False), (1, False), (1, True)):
            lab = arctic.lab(every)
            plain = lab.train("discrete", states=3, streams=1, variable_rate=skipping)
            combined = lab.train("context", plain, copy, contexts=("PH", "L", "R"), context_passes=1)
            for name, model in (("PH", plain), ("PH+L+R", combined)):
                phones = arctic.errors(model, phones=True)
                if not skipping:
                    results.add("ARCTIC phones", "minutes of training", name, lab.minutes, phones)
                if every == 1:
                    rate = "variable" if skipping else "fixed"
                    results.add("ARCTIC phones by frame rate", "model", rate, name, phones)

    def hwang(self, results: Results) -> None:
        lab, cluster = self.an4.lab(), "cluster triphones"
        phones = lab.train("senone", before=cluster)
        for count in (300, 900):
            for name, tying in (("senones", "states"), ("generalised triphones", "models")):
                model = lab.train("senone", phones, cluster, senones=count, tying=tying)
                results.add("AN4 words", "distributions", name, count, self.an4.errors(model))

    def deng(self, results: Results) -> None:
        default = KINDS["interpolation"].settings()
        others = [(SHARES[0], each) for each in ("shared", "split", "block") if each != default.covariance]
        for every, covariance in [*((every, default.covariance) for every in SHARES), *others]:
            lab = self.an4.lab(every)
            start = lab.train("gaussian", covariance=covariance)
            models = {
                "gaussian": lab.train("gaussian", start, "phones", passes=1 + default.context_passes),
                "interpolation": lab.train("interpolation", start, "first loci"),
            }
            models["interpolation, steady edges"] = lab.train(
                "interpolation", start, "first loci", edges="steady"
            )
            for name, model in models.items():
                words = self.an4.errors(model)
                if covariance == default.covariance:
                    results.add("AN4 words", "minutes of training", name, lab.minutes, words)
                if every == SHARES[0]:
                    results.add(
                        "AN4 words, least training", "the vowels' covariance", name, covariance, words
                    )

    def wolfertstetter(self, results: Results) -> None:
        lab = self.an4.lab(3)

        def add(name: str, model: AcousticModel) -> int:
            facts = describe_model(model)
            print(json.dumps({key: facts[key] for key in ("gaussians", "transitions", "parameters")}))
            results.add(
                "AN4 phones", "parameters", name, facts["parameters"], self.an4.errors(model, phones=True)
            )
            return round(int(facts["parameters"]) / 79)  # the Gaussians of a mixture model of that size

        segmenter = lab.train("structured", before="base functions")
        for threshold in (1.0, 0.4):
            size = add(
                "structured", lab.train("structured", segmenter, "base functions", threshold=threshold)
            )
            add("mixture", lab.train("mixture", gaussians=size))
        alone = lab.train("structured", segmenter, "base functions", threshold=0.15, context_weight=0)
        add("structured, no context", alone)


def main() -> None:
    names = ["schwartz", "hwang", "deng", "wolfertstetter"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, metavar="CORPUS")
    parser.add_argument("--only", choices=names, nargs="+", default=names)
    parser.add_argument("--out", type=Path, default=Path(), help="the folder for the plots")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    papers = Papers(args.corpus)
    for name in args.only:
        results, began = Results(), time.process_time()
        getattr(papers, name)(results)
        results.draw(args.out / f"{name}.png")
        print(json.dumps({"paper": name, "cpu_seconds": round(time.process_time() - began)}), flush=True)


if __name__ == "__main__":
    main()
