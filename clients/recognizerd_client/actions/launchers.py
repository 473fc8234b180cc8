"""Programs that run their arguments, and so the places in a command line where a slot would be code."""

import itertools
import os
import re
from collections.abc import Sequence
from typing import NamedTuple

SHELLS = r"(ba|da|z|k|mk|a|c|tc|fi)?sh"
# Programs that run an argument as code, and the options that make them.
SCRIPT_OPTIONS = {
    rf"{SHELLS}|su|flock|script|python[\d.]*": r"-[A-Za-z]*c[A-Za-z]*|--command",
    r"perl|ruby|node": r"-[A-Za-z]*[eE]|--eval",
}
INTERPRETERS = re.compile(rf"{SHELLS}|python[\d.]*|perl|ruby|node")
TERMINALS = re.compile(r".*term.*|konsole|alacritty|foot|kitty|u?rxvt|st")
# These hand their arguments to a shell, or read them as commands of their own.
REREADERS = re.compile(r"ssh|watch|tmux|screen|swaymsg|i3-msg|hyprctl|[gm]?awk|sed|eval")
LOADER_VARIABLES = re.compile(r"PATH|LD_\w+|(BASH_)?ENV|SHELL|PYTHON\w+|PERL5\w+|NODE_OPTIONS")


class Launcher(NamedTuple):
    options: str = ""  # those that take the next argument as their value
    operands: int = 0  # before the program


LAUNCHERS = {
    "env": Launcher("-u -C -a --unset --chdir --argv0"),
    "nice": Launcher("-n --adjustment"),
    "ionice": Launcher("-c -n --class --classdata"),
    "stdbuf": Launcher("-i -o -e"),
    "time": Launcher("-f -o"),
    "xargs": Launcher("-a -d -E -I -L -n -P -s"),
    "sudo": Launcher("-u -g -C -D -p -T --user --group"),
    "doas": Launcher("-u"),
    "pkexec": Launcher("--user"),
    "systemd-run": Launcher("-u -p -E --unit --property --setenv --description --slice --on-active"),
    "systemd-cat": Launcher("-t -p"),
    "systemd-inhibit": Launcher("--what --who --why --mode"),
    "timeout": Launcher("-k -s --kill-after --signal", 1),
    "flock": Launcher("-w -E --timeout", 1),
    **dict.fromkeys(("chrt", "taskset"), Launcher(operands=1)),
    **dict.fromkeys(("setsid", "nohup", "busybox", "firejail", "unbuffer", "dbus-launch"), Launcher()),
}


def program_places(arguments: Sequence[str]) -> set[int]:
    """The arguments that say what runs: the program, and the one that it launches in turn, and so on."""
    places, index = set(), 0
    while index < len(arguments):
        places.add(index)
        name, index = os.path.basename(arguments[index]), index + 1
        if INTERPRETERS.fullmatch(name):
            return places | {_operand(arguments, index, Launcher("-o -O -W -X"))}
        if name in LAUNCHERS:
            start, index = index, _operand(arguments, index, LAUNCHERS[name])
            places |= {place for place in range(start, index) if _chooses_code(name, arguments[place])}
        elif TERMINALS.fullmatch(name) and (marks := {"-e", "-x", "--"} & {*arguments[index:]}):
            index = min(arguments.index(mark, index) for mark in marks) + 1
        else:
            break
    return places


def _operand(arguments: Sequence[str], index: int, launcher: Launcher) -> int:
    operands = launcher.operands
    while index < len(arguments):
        argument = arguments[index]
        if argument.startswith("-") or re.match(r"[^=/ ]+=", argument):
            index += argument in launcher.options.split()
        elif (operands := operands - 1) < 0:
            break
        index += 1
    return min(index, len(arguments))


def _chooses_code(launcher: str, argument: str) -> bool:
    if argument.startswith("-"):
        return launcher == "env" and re.match(r"-[a-zA-Z]*S|--split", argument) is not None
    variable, is_set, _ = argument.partition("=")
    return bool(is_set and ("{" in variable or LOADER_VARIABLES.fullmatch(variable)))


def is_reread(arguments: Sequence[str], index: int) -> bool:
    """Whether a program before this argument would take it apart again."""
    earlier = (place for place in program_places(arguments) if place < index)
    return any(REREADERS.fullmatch(os.path.basename(arguments[place])) for place in earlier)


def is_script(arguments: Sequence[str], index: int) -> bool:
    """Whether only options stand between an interpreter's -c or -e and this argument."""
    for interpreter, option in SCRIPT_OPTIONS.items():
        started = waiting = False
        for before, argument in itertools.pairwise(["", *arguments[:index]]):
            if re.fullmatch(interpreter, os.path.basename(argument)) and not waiting:
                started = True
            elif started and re.fullmatch(option, argument):
                waiting = True
            elif waiting and not argument.startswith("-") and not re.fullmatch(r"-\w*[oO]", before):
                started = waiting = False
        if waiting:
            return True
    return False
