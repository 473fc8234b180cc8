"""`recognizerd eval`: error rates, confusions and speed on a manifest."""

import argparse
import json
from pathlib import Path
from typing import Any

from recognizerd.cli.arguments import whole_number
from recognizerd.cli.options import add_recognizer_arguments, build_recognizer, resolve_settings
from recognizerd.errors import RecognizerError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("manifest", type=Path, metavar="MANIFEST", help="a JSON Lines manifest or a Kaldi data folder")
    add("--whole", action="store_true", help="treat each recording as one utterance")
    add("--json", action="store_true", help="print the report as JSON")
    add("--confusions", type=whole_number(0, 100), default=10, metavar="N", help="how many to list (10)")
    add("--jobs", type=whole_number(1, 256), metavar="N", help="recordings at once (default: one per core)")
    add_recognizer_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from recognizerd.acoustic import load_model
    from recognizerd.corpus.evaluation import MEASURES, evaluate
    from recognizerd.corpus.manifest import Skipped, read_manifest
    from recognizerd.language.lexicon.pronouncer import Pronouncer

    skipped, settings = Skipped(), resolve_settings(args)
    utterances = read_manifest(args.manifest, skipped)
    if all(each.text is None and each.slots is None and each.intent is None for each in utterances):
        raise RecognizerError(f'{args.manifest}: no line has "text", "intent" or "slots" to compare with')
    recognizer, model = build_recognizer(args), load_model(settings.model)
    pronouncer = Pronouncer(model.lexicon, model.phones, settings.lexicon, notices=False)
    report = evaluate(
        recognizer,
        pronouncer,
        utterances,
        whole=args.whole,
        phones=settings.phones,
        jobs=args.jobs,
        skipped=skipped,
    )
    skipped.sum_up()
    measures = {name: report[name] for name in MEASURES if name in report}
    for measure in measures.values():
        del measure["confusions"][args.confusions :]
    if args.json:
        print(json.dumps(report))
    else:
        _print(report, measures)
    return 1 if skipped.count else 0


def _print(report: dict[str, Any], measures: dict[str, Any]) -> None:
    print(
        "{utterances} utterances, {audio_seconds:.1f} s of audio; {without_result} without a result, "
        "{skipped} skipped\nreal-time factor {real_time_factor:.4f} (CPU time over audio time)\n".format(
            **report
        )
    )
    row = "{:<9}{:>8}{:>16}{:>8}{:>7}{:>8}{:>7}".format
    print(row("", "error %", "95% interval", "of", "wrong", "missed", "added"))
    for name, measure in measures.items():
        counts = [measure[key] for key in ("total", "substitutions", "deletions", "insertions")]
        print(row(name, f"{measure['error']:.1f}", "{:.1f} to {:.1f}".format(*measure["interval"]), *counts))
    for name, measure in measures.items():
        if name != "sentence" and measure["confusions"]:
            print(f"\n{name} confusions")
            for each in measure["confusions"]:
                print(f"{each['count']:>6}  {each['said'] or '(nothing)'} -> {each['heard'] or '(nothing)'}")
