"""Wolfertstetter and Ruske's figure 4: phone recognition at equal size, with a bigram on both sides."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from comparisons.lab import Lab
from comparisons.results import Alignments, Results, report, report_gain
from comparisons.speech import Speech, Task
from recognizerd.acoustic.continuous.mixture import MixtureModel
from recognizerd.acoustic.continuous.structured import StructuredModel
from recognizerd.acoustic.description import describe_model
from recognizerd.acoustic.model import OUTSIDE
from recognizerd.decoder.compiler import compile_graph, fixed_piece
from recognizerd.language.wordgraph import WordGraph
from recognizerd.training.estimator import Doubles, Statistics, normalised
from recognizerd.training.recipe import Step, passes
from recognizerd.training.wolfertstetter import SegmentClusterer, StructuredSettings, StructureEstimator

SIZES = (1500,)  # Gaussians of the mixture model
SHARE = 0.89  # of as many base functions, so that transitions make up the rest of the parameters
PASSES = 2
# By the bigram's weight, the costs of a phone to try. A structured model learns its bigram at weight 1.
COSTS = {1: (3, 6, 9, 12), 5: (-6, -3, 0, 3)}
BEAM = 60


def compare(speech: Speech, results: Results) -> None:
    task = speech.librispeech(train_every=9, test_every=3)
    dev, lab = replace(task, test=speech.librispeech_dev(every=24)), task.lab()
    report(minutes=lab.minutes, sentences=len(task.train.recordings), test=len(task.test.recordings))
    for size in SIZES:
        mixture = lab.train("mixture", gaussians=size)
        bigram = phone_bigram(task, mixture)
        models = {
            "mixture": mixture,
            "structured": structured(lab, mixture, StructuredSettings(threshold=0.93)),
            "no context": structured(lab, mixture, StructuredSettings(threshold=0.33, context_weight=0)),
        }
        for name, model in models.items():
            facts = describe_model(model)
            facts["parameters"] += bigram.size * (model is mixture)
            report(model=name, **{key: facts[key] for key in ("gaussians", "transitions", "parameters")})
        report(new_crossings_percent=round(100 * new_crossings(models["structured"])))
        for weight, costs in COSTS.items():
            # All pay what suits the mixture model best on development speech.
            wrong = [_count(phone_errors(dev, mixture, bigram, weight, cost)) for cost in costs]
            cost, title = costs[np.argmin(wrong)], f"bigram weight {weight}"
            report(weight=weight, cost=cost, dev_errors=wrong)
            errors = {name: phone_errors(task, model, bigram, weight, cost) for name, model in models.items()}
            for name, each in errors.items():
                results.add(f"Phones, size of {size} Gaussians", "model", title, name, each)
            for baseline in ("mixture", "no context"):
                report_gain(f"structured over {baseline}, {title}", errors[baseline], errors["structured"])


class SizedClusterer(SegmentClusterer):
    """Moves the threshold until the model has about as many parameters as the mixture model."""

    def maximise(self, statistics: Statistics, arc_counts: Doubles) -> StructuredModel:
        for _ in range(5):
            model = super().maximise(statistics, arc_counts)
            excess = model.state_count / (SHARE * len(self.model.arrays["means"]))
            report(threshold=round(self.settings.threshold, 3), base_functions=model.state_count)
            if abs(excess - 1) < 0.03:
                break
            self.settings = replace(self.settings, threshold=self.settings.threshold * excess)
        return model


def structured(lab: Lab, mixture: MixtureModel, settings: StructuredSettings) -> StructuredModel:
    cluster = Step("cluster", lambda model: lab.trainer.run(SizedClusterer(model, settings, lab.trainer)))
    steps = [cluster, *passes(lab.trainer, "transitions", StructureEstimator, PASSES)]
    return lab.follow(mixture, steps, settings)


def new_crossings(model: StructuredModel) -> float:
    """The share of steps between phones that, by Witten and Bell's estimate, training has not met."""
    return float(np.exp(model.arrays["arc_weights"][model.arrays["arcs"][:, 0] == OUTSIDE]).sum())


def phone_bigram(task: Task, model: MixtureModel) -> Doubles:
    """Log probabilities [phone, next phone] from the training text, smoothed after Witten and Bell."""
    counts = np.zeros((len(model.phones),) * 2)
    for recording in task.train.recordings:
        phones = model.phone_ids("", task.phones_of(recording.words))
        for pair in pairwise([model.silence, *phones, model.silence]):
            counts[pair] += 1
    followers = (counts > 0).sum(axis=1, keepdims=True)
    return np.log(normalised(counts + followers * normalised(counts.sum(axis=0))))


def phone_errors(task: Task, model: MixtureModel, bigram: Doubles, weight: float, cost: float) -> Alignments:
    """A structured model's transitions hold the bigram once, so its graph holds it once less."""
    weights = (weight - (model.joins is not None)) * bigram
    arcs = [
        (before, phone, model.phones[phone], weights[before, phone])
        for before in range(len(model.phones))
        for phone in model.speech_phones
    ]
    finals = dict(enumerate(weights[:, model.silence].tolist()))
    pieces = {model.phones[phone]: [(fixed_piece(model, phone),)] for phone in model.speech_phones}
    graph = compile_graph(WordGraph.from_arcs(arcs, finals), pieces.__getitem__, model, word_penalty=cost)
    return task.phone_errors(model, graph, BEAM + 5 * weight)


def _count(alignments: Alignments) -> int:
    return sum(said != heard for pairs in alignments for said, heard in pairs)
