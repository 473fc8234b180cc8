"""Keeps `python -m recognizerd.language.lts`, the released name of the G2P trainer, working."""

import runpy

if __name__ == "__main__":
    runpy.run_module("recognizerd.language.g2p", run_name="__main__")
