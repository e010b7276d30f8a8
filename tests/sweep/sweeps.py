"""Ways to plan and run a sweep, and to watch one that runs."""

import contextlib
import textwrap
import time
from pathlib import Path

import psutil

from research.results import load_results, read_journal
from research.sweep.config.command import parse_command
from research.sweep.run import run_sweep
from research.sweep.session import open_session

BARE = ["tracking=none", "report=false", "executor=serial"]
PATIENCE = 300  # seconds: an empty compile cache on a busy machine

# The head of a user's file. `bowl(name, before)` is a small problem that calls `before` at each evaluation.
BOWLS = """\
import os, signal, sys, time
from pathlib import Path
import numpy as np
from research import Problem

def bowl(name, before=lambda: None, weights=(1.0, 2.0, 5.0)):
    def fun(x):
        before()
        return 0.5 * float(np.sum(weights * x * x)), weights * x
    return Problem(fun, np.ones(len(weights)), jac=True, name=name)
"""


def sweep(*arguments):
    """In this process, with one worker, and neither tracking nor a report."""
    return run_sweep([*arguments, *BARE])


def plan(*arguments):
    with open_session(parse_command(list(arguments))) as session:
        return session.plan()


def write(path, text, head=""):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(head + textwrap.dedent(text), encoding="utf-8")
    return path


def timeless(folder):
    """The table without its one column that may vary, as text so that NaN equals NaN."""
    return load_results(folder).table.drop(columns="seconds").to_csv()


def curves(folder):
    return {solve: curve.tobytes() for solve, curve in load_results(folder).curves.items()}


def solved(folder):
    """The key of each solve that was ever stored there, in order."""
    return [entry["solve"] for entry in read_journal(Path(folder))]


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def wait_until(condition, process=None):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert process is None or process.poll() is None or condition(), process.log.read_text()
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def has_ended(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE or not process.is_running()
    return True
