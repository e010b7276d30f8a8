"""Folders as releases wrote them. Add one for each new format, and never rewrite an old one."""

import shutil
from pathlib import Path

import pytest

from research.report.__main__ import main as report
from research.results import FORMAT_VERSION, load_results, read_manifest
from research.sweep.cli import OK, main

STORED = Path(__file__).parent / "stored"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def folder(request):
    copy = shutil.copytree(STORED / f"format_{request.param}", Path("stored").absolute())
    assert read_manifest(copy)["format_version"] == request.param
    return copy


def test_it_opens_whole(folder):
    results = load_results(folder)
    table = results.table
    assert table["method.lam"].tolist() == [1, 1, 1.5, 1.5]
    assert table["status"].tolist() == ["diverged", "diverged", "converged", "converged"]
    assert table["nit"].tolist() == [71, 71, 456, 261]
    assert table["f"][2] == -54.33401045549749
    for row in table.itertuples():
        last = results.curves[row.solve][-1]
        assert (last["nit"], last["f"]) == (row.nit, row.f)


def test_it_replays(folder):
    assert main(["--replay", str(folder), "executor=serial"]) == OK


def test_it_makes_a_report(folder):
    assert report([str(folder), "--out", "again"]) == 0
    assert "bbcg3 lam=1.5" in Path("again/report.html").read_text(encoding="utf-8")
