"""From what a user gives as --model to a model."""

from pathlib import Path

from recognizerd.acoustic.formats.modelfile import read_model, write_model
from recognizerd.acoustic.model import AcousticModel
from recognizerd.acoustic.tied.combined import CombinedModel
from recognizerd.acoustic.tied.neural import NeuralModel, read_network
from recognizerd.acoustic.tied.rescoring import read_rescorer
from recognizerd.acoustic.tied.vq import VqModel
from recognizerd.errors import ModelError
from recognizerd.storage.cache import cached, cmu_folder
from recognizerd.storage.paths import SHIPPED

BUILT_IN = ("combined", "vq", "neural")
NETWORK = SHIPPED / "en-us.network"
RESCORER = SHIPPED / "en-us.rescorer"
CONVERSION = "sphinx-1"


def load_model(source: str | Path | None = None) -> AcousticModel:
    """A built-in name (the first by default), a model file, or a Sphinx model folder."""
    if source is None or source in BUILT_IN:
        return _built_in(str(source or BUILT_IN[0]))
    path = Path(source).expanduser()
    if not path.exists():
        raise ModelError(
            f"{path}: no such model; give a model file, a Sphinx folder or one of {', '.join(BUILT_IN)}"
        )
    return _sphinx_folder(path) if path.is_dir() else read_model(path)


def _built_in(name: str) -> AcousticModel:
    codebooks = _sphinx_folder(cmu_folder() / "en-us")
    assert isinstance(codebooks, VqModel)
    if name == "vq":
        return codebooks
    network = read_network(NETWORK)
    return (
        CombinedModel.join(codebooks, network, read_rescorer(RESCORER))
        if name == "combined"
        else NeuralModel.beside(codebooks, network)
    )


def _sphinx_folder(folder: Path) -> AcousticModel:
    dictionary = _dictionary_of(folder)

    def convert() -> AcousticModel:
        from recognizerd.acoustic.formats.sphinx import import_sphinx

        return import_sphinx(folder, dictionary)

    sources = [*sorted(path for path in folder.iterdir() if path.is_file()), dictionary]
    return cached(CONVERSION, sources, convert, write_model, read_model)


def _dictionary_of(folder: Path) -> Path:
    """The one dictionary in the folder or beside it; failing that, CMU's."""
    for place in (folder, folder.resolve().parent):
        found = sorted(path for path in place.iterdir() if path.suffix.lower() in (".dic", ".dict"))
        if len(found) > 1:
            names = ", ".join(path.name for path in found)
            raise ModelError(
                f"{place}: several dictionaries ({names}); keep just the model's own in {folder}"
            )
        if found:
            return found[0]
    return cmu_folder() / "cmudict-en-us.dict"
