"""The SQLite file: how it is created, and when plain SQL may stand in for MLflow's client."""

import re
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from mlflow.exceptions import MlflowException

from research.tracking import sqlite_file, sqlite_store
from research.tracking.settings import locate
from research.tracking.sqlite_store import SqliteStore, open_store
from research.tracking.store import Store
from tests.tracking.stores import Killed, Reader, upload_here
from tests.tracking.sweeps import CRASHED, config, grid, write_sweep


def dump(file):
    with closing(sqlite3.connect(file)) as database:
        return list(database.iterdump())


def rows(file):
    """Every statement that would rebuild the store, with names for ids and without times and its folder."""
    with closing(sqlite3.connect(file)) as database:
        names = dict(database.execute("SELECT run_uuid, name FROM runs"))
    text = "\0".join(line for line in dump(file) if "cglab.note" not in line)  # a digest of ids
    text = re.sub("[0-9a-f]{32}(?![0-9a-f])", lambda found: names.get(found[0], found[0]), text)
    return sorted(re.sub(r"(?<=,)\d{13}(?=[,)])", "TIME", text.replace(str(file.parent), "")).split("\0"))


def test_plain_sql_leaves_the_database_as_mlflows_client_does(out, tmp_path):
    plain, client = (locate(tmp_path / name / "mlflow.db") for name in ("plain", "client"))
    for location in (plain, client):
        with closing(open_store(location)) as store:
            assert type(store) is SqliteStore, "MLflow has a new schema: see sqlite_store.py"
    # The second sweep renames a run, changes its rank and replaces another.
    for configs in ({"é+": config(2), "b": config(3)}, {"a": config(1), "é*": config(2), "b": config(4)}):
        write_sweep(out, configs, 2, {("b", 1): CRASHED})
        upload_here(out, plain.uri, level="solve")
        upload_here(out, client.uri, Store, level="solve")
        assert rows(plain.file) == rows(client.file)
    assert sum(line.startswith('INSERT INTO "runs"') for line in rows(plain.file)) == 1 + 4 + 8


def test_any_other_schema_version_goes_through_the_client(out, uri, monkeypatch):
    monkeypatch.setattr(sqlite_store, "KNOWN_SCHEMA", "an earlier one")
    assert type(open_store(locate(uri))) is Store
    write_sweep(out, grid(1))
    upload_here(out, uri)
    assert [run.info.status for run in Reader(uri).runs()] == ["FINISHED"] * 2


def test_a_store_of_another_mlflow_is_left_as_it_is(uri, tmp_path):
    open_store(locate(uri)).close()
    other = tmp_path / "other.db"
    with closing(sqlite3.connect(locate(uri).file)) as source, closing(sqlite3.connect(other)) as database:
        source.backup(database)
        database.executescript("UPDATE alembic_version SET version_num = 'ffffffffffff'")
    before = dump(other)
    with pytest.raises(MlflowException, match="mlflow db upgrade"):
        open_store(locate(other))
    assert dump(other) == before


def test_another_programs_database_is_left_as_it_is(uri):
    with closing(sqlite3.connect(locate(uri).file)) as database:
        database.execute("CREATE TABLE recipes (name TEXT)")
    before = dump(locate(uri).file)
    with pytest.raises(ValueError, match="some other program"):
        open_store(locate(uri))
    assert dump(locate(uri).file) == before


def test_writers_that_all_found_no_store_create_one(out, uri, monkeypatch):
    whole, together = sqlite_file._schema, threading.Barrier(3, timeout=120)
    statements = whole(lambda scratch: Store(locate(scratch)))

    def late(migrate):
        together.wait()
        return statements

    monkeypatch.setattr(sqlite_file, "_schema", late)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(sqlite_file.create_if_missing, [locate(uri).file] * 3, [None] * 3))
    write_sweep(out, grid(1))
    upload_here(out, uri)
    assert Reader(uri).parent().info.status == "FINISHED"


def test_a_death_while_the_store_is_created_leaves_it_usable(out, uri, monkeypatch):
    whole = sqlite_file._schema

    def half(migrate):
        yield from whole(migrate)[:20]
        raise Killed

    write_sweep(out, grid(1))
    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(sqlite_file, "_schema", half)
        upload_here(out, uri)
    upload_here(out, uri)
    assert Reader(uri).parent().info.status == "FINISHED"
