"""The writer process, driven as the sweep drives it."""

import shlex
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import psutil

from research.files import PACKAGE
from research.tracking.__main__ import main
from research.tracking.settings import locate
from research.tracking.sqlite_store import open_store
from tests.tracking.stores import Reader, upload_here, wait_until
from tests.tracking.sweeps import CRASHED, grid, start, write_sweep


def test_two_sweeps_create_one_store_together(tmp_path, monkeypatch, capfd):
    home = tmp_path / "mes études"
    home.mkdir()
    (home / "mlflow.py").write_text("raise SystemExit('a script of the user')")
    monkeypatch.chdir(home)
    crash = {("bbcg3 lam=1", 0): CRASHED}
    first = start(
        home / "a", *write_sweep(home / "a", grid(1, 2), changes=crash, id="a", name="a"), level="solve"
    )
    second = start(home / "b", *write_sweep(home / "b", grid(3), id="b", name="b"))
    monkeypatch.chdir(home / "a")  # as hydra.job.chdir does
    outcomes = [first.finish(True), second.finish(False)]
    assert all(outcome.ok for outcome in outcomes), outcomes
    assert shlex.split(outcomes[0].message.split("To see it:")[1])[-1] == f"sqlite:///{home}/mlflow.db"
    assert [path.relative_to(home).name for path in home.rglob("mlflow.db*")] == ["mlflow.db"]
    assert capfd.readouterr() == ("", "")

    reader = Reader(f"sqlite:///{home}/mlflow.db")
    parents = {name: (run.info.run_id, run.info.status) for name, run in reader.named("sweep").items()}
    assert parents == {"a": (outcomes[0].run_id, "FAILED"), "b": (outcomes[1].run_id, "FINISHED")}
    # Counting the deleted too: the last pass knew each run that was logged beside the solves.
    with closing(sqlite3.connect(home / "mlflow.db")) as database:
        assert database.execute("SELECT count(*) FROM runs").fetchone() == (2 + 3 + 6,)


def test_the_writer_dies_with_the_sweep_and_a_resume_repeats_nothing(out, uri):
    open_store(locate(uri)).close()
    code = (
        "import sys, os, time, pathlib; from tests.tracking.sweeps import *; out = pathlib.Path(sys.argv[1]);"
        "tracker = start(out, *write_sweep(out, grid(1, 2)), uri=sys.argv[2]);"
        "os.fork(); sys.stdin.read()"  # the fork holds the writer's pipe open, as a worker might
    )
    command = [sys.executable, "-c", code, str(out), uri]
    reader = Reader(uri)
    with subprocess.Popen(command, cwd=PACKAGE.parent, stdin=subprocess.PIPE) as sweep:
        wait_until(lambda: [run.info.status for run in reader.runs("config")] == ["FINISHED"] * 2)
        before = {run.info.run_id for run in reader.runs()}
        assert reader.parent().info.status == "RUNNING"
        (writer,) = [p for p in psutil.Process(sweep.pid).children() if "-P" in p.cmdline()]
        sweep.kill()
        wait_until(lambda: not writer.is_running() or writer.status() == psutil.STATUS_ZOMBIE)
    assert reader.parent().info.status == "KILLED"
    upload_here(out, uri)
    assert {run.info.run_id: run.info.status for run in reader.runs()} == dict.fromkeys(before, "FINISHED")


def test_abandon_ends_a_writer_that_is_still_loading(out, uri):
    before = set(psutil.Process().children())
    tracker = start(out, *write_sweep(out, grid(1)), uri=uri)
    (writer,) = set(psutil.Process().children()) - before
    tracker.abandon()
    assert not writer.is_running()


def test_a_locked_store_holds_nothing_up_and_the_command_uploads_later(out, uri, capsys):
    open_store(locate(uri)).close()
    with closing(sqlite3.connect(locate(uri).file, isolation_level=None)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        began = time.monotonic()
        outcome = start(out, *write_sweep(out, grid(1)), uri=uri, experiment="mine", level="solve").finish()
        assert time.monotonic() - began < 120
    assert not outcome.ok
    assert "is locked" in outcome.message
    command = shlex.split(outcome.message.splitlines()[-1])
    assert command == ["python", "-m", "research.tracking", str(out), "--uri", uri]

    assert main(command[3:]) == 0
    reader = Reader(uri, "mine")
    assert reader.parent().info.run_id in capsys.readouterr().out
    assert [run.info.status for run in reader.runs()] == ["FINISHED"] * 5


def test_the_command_refuses_what_is_not_a_finished_sweep(out, capsys):
    assert main([str(out)]) == 2
    assert "no manifest.json" in capsys.readouterr().err
    write_sweep(out, grid(1))
    (out / "results.csv").unlink()
    assert main([str(out)]) == 2
    assert "run it again" in capsys.readouterr().err
