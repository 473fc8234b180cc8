import subprocess
import sys
from importlib.util import find_spec

import pytest


@pytest.fixture(scope="session")
def whisper(tmp_path_factory):
    """openai/whisper-tiny, converted to a folder for faster-whisper as the manual tells."""
    if not all(map(find_spec, ("faster_whisper", "torch", "transformers"))):
        pytest.skip("needs faster-whisper, transformers and PyTorch")
    folder = tmp_path_factory.mktemp("whisper") / "tiny"
    command = [sys.executable, "-m", "ctranslate2.converters.transformers", "--model", "openai/whisper-tiny"]
    command += ["--output_dir", folder, "--quantization", "int8"]
    command += ["--copy_files", "tokenizer.json", "preprocessor_config.json"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode and "couldn't connect" in done.stderr:
        pytest.skip("needs openai/whisper-tiny from huggingface.co")
    assert done.returncode == 0, done.stderr
    return folder
