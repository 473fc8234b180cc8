"""The kinds that the EM loop trains: each one's settings, recipe and search tuning."""

from collections.abc import Callable
from typing import Any, NamedTuple

from recognizerd.acoustic.model import ModelMetadata, Tuning
from recognizerd.features.settings import FrontEndSettings
from recognizerd.training import deng, hwang, mixtures, schwartz, wolfertstetter
from recognizerd.training.em import Trainer
from recognizerd.training.recipe import Step

FRONT_END = FrontEndSettings(low=20.0, high=7800.0, filters=26, remove_noise=False, hold=100)

# Chosen on a fifth of AN4's training speakers, set aside.
DISCRETE = Tuning(beam=80, word_penalty=12, background_penalty=6, lm_weight=4, lm_word_penalty=1, scale=0.6)
SINGLE = Tuning(beam=100, word_penalty=15, background_penalty=14, lm_weight=5.5)
CONTINUOUS = Tuning(beam=100, lm_weight=6.5)
STRUCTURED = Tuning(beam=80, word_penalty=15, background_penalty=3, lm_weight=5)


class Kind(NamedTuple):
    settings: type
    recipe: Callable[[Trainer, ModelMetadata, Any], list[Step]]
    tuning: Tuning


KINDS = {
    "discrete": Kind(schwartz.DiscreteSettings, schwartz.discrete_recipe, DISCRETE),
    "context": Kind(schwartz.ContextSettings, schwartz.context_recipe, DISCRETE),
    "senone": Kind(hwang.SenoneSettings, hwang.senone_recipe, CONTINUOUS),
    "gaussian": Kind(deng.GaussianSettings, deng.gaussian_recipe, SINGLE),
    "interpolation": Kind(deng.InterpolationSettings, deng.interpolation_recipe, SINGLE),
    "mixture": Kind(mixtures.MixtureSettings, mixtures.mixture_recipe, CONTINUOUS),
    "structured": Kind(wolfertstetter.StructuredSettings, wolfertstetter.structured_recipe, STRUCTURED),
}
