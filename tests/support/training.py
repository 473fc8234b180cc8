"""Settings with which each kind of model trains in moments."""

SMALL = {
    "discrete": "--states 3 --codewords 16",
    "context": "--states 3 --codewords 16",
    "senone": "--states 3 --codewords 32 --phone-codewords 4 --senones 30",
    "gaussian": "",
    "interpolation": "",
    "mixture": "--gaussians 40 --states 3",
    "structured": "--gaussians 30 --states 3",
}
