"""A SQLite store, with the operations that are made for every run written as plain SQL.

Through MLflow's client a configuration costs about 30 ms, which is more than its solves take in a wide grid
of small problems. These statements write the same rows in an eighth of the time. They are used only on a
store of exactly the schema version `KNOWN_SCHEMA`, and any other store goes through the client.
To adopt a new version, change it and run tests/tracking/test_sqlite.py, which compares the two routes.
"""

import math
import os
import sqlite3
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from pathlib import Path

from research.tracking.runs import Point
from research.tracking.settings import Location, locate
from research.tracking.sqlite_file import BUSY_SECONDS, create_if_missing
from research.tracking.store import Experiment, Run, Store

KNOWN_SCHEMA = "f4a9b2c7d1e6"  # MLflow 3.18

_POINT = "key, value, timestamp, step, is_nan, run_uuid"
_RUN = (
    "run_uuid, name, user_id, start_time, artifact_uri, experiment_id, status, lifecycle_stage, "
    "source_type, source_name, entry_point_name, source_version, end_time, deleted_time"
)
_RUN_NAME = "mlflow.runName"
_TAGGED = "runs JOIN tags AS mark USING (run_uuid)"
_WHERE = "WHERE experiment_id = ? AND lifecycle_stage = 'active' AND mark.key = ? AND mark.value = ?"


def open_store(location: Location, announce: Callable[[int], None] = lambda size: None) -> Store:
    """The store, for writing. A SQLite file is created if need be."""
    if location.file is None:
        return Store(location, announce)
    # A pooled connection would keep the write-ahead log open, and a copy of the file alone would lack runs.
    os.environ["MLFLOW_SQLALCHEMYSTORE_POOLCLASS"] = "NullPool"
    announce(0)
    create_if_missing(location.file, lambda scratch: Store(locate(scratch)))
    # Options in the URI may change how the file has to be opened.
    if _schema_versions(location.file) != [KNOWN_SCHEMA] or "?" in location.uri:
        return Store(location, announce)
    return SqliteStore(location, location.file, announce)


def _schema_versions(file: Path) -> list[str]:
    with closing(sqlite3.connect(file, timeout=BUSY_SECONDS)) as database:
        if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'alembic_version'").fetchone():
            # MLflow would add its tables to it.
            raise ValueError("the file is a database of some other program")
        return [version for (version,) in database.execute("SELECT version_num FROM alembic_version")]


class SqliteStore(Store):
    def __init__(self, location: Location, file: Path, announce: Callable[[int], None]) -> None:
        super().__init__(location, announce)
        self._connection = sqlite3.connect(file, timeout=BUSY_SECONDS, isolation_level="IMMEDIATE")
        self._connection.execute("PRAGMA foreign_keys = ON")
        if self._connection.execute("PRAGMA journal_mode").fetchone() == ("wal",):
            # A power cut can then lose the last commits, which a resume repeats, but cannot harm the file.
            self._connection.execute("PRAGMA synchronous = NORMAL")

    @property
    def _database(self) -> sqlite3.Connection:
        self._announce(0)
        return self._connection

    def close(self) -> None:
        self._connection.close()

    def tagged_runs(self, experiment: Experiment, key: str, value: str) -> Iterator[Run]:
        def select(columns: str, join: str = "") -> sqlite3.Cursor:
            query = f"SELECT run_uuid, {columns} FROM {_TAGGED} {join} {_WHERE}"
            return self._database.execute(query, [int(experiment.id), key, value])

        runs = {row[0]: Run(*row) for row in select("name, status, start_time, artifact_uri")}
        for run_id, name, text in select("t.key, t.value", "JOIN tags AS t USING (run_uuid)"):
            if run_id in runs:
                runs[run_id].tags[name] = text
        metrics = select("m.key, m.value, m.is_nan", "JOIN latest_metrics AS m USING (run_uuid)")
        for run_id, name, number, is_nan in metrics:
            if run_id in runs:
                runs[run_id].metrics[name] = math.nan if is_nan else number
        return iter(sorted(runs.values(), key=lambda run: (run.start_time, run.id)))

    def create_run(self, experiment: Experiment, name: str, start_time: int, tags: dict[str, str]) -> Run:
        run_id = uuid.uuid4().hex
        artifacts = f"{experiment.artifacts.rstrip('/')}/{run_id}/artifacts"
        run = Run(run_id, name, "RUNNING", start_time, artifacts, {**tags, _RUN_NAME: name})
        with self._database as database:
            database.execute(
                f"INSERT INTO runs ({_RUN}) "
                "VALUES (?, ?, ?, ?, ?, ?, 'RUNNING', 'active', 'UNKNOWN', '', '', '', NULL, NULL)",
                [run_id, name, tags.get("mlflow.user", "unknown"), start_time, artifacts, int(experiment.id)],
            )
            self._set("tags", run, run.tags)
        return run

    def log(self, run: Run, points: list[Point], params: Mapping[str, str], tags: Mapping[str, str]) -> None:
        rows = [
            (
                key,
                value if math.isfinite(value) else 0.0,
                run.start_time,
                step,
                not math.isfinite(value),
                run.id,
            )
            for key, step, value in points
        ]
        latest = {row[0]: row for row in sorted(rows, key=lambda row: row[3])}
        with self._database as database:
            database.executemany(f"INSERT OR IGNORE INTO metrics ({_POINT}) VALUES (?, ?, ?, ?, ?, ?)", rows)
            database.executemany(
                f"INSERT INTO latest_metrics ({_POINT}) VALUES (?, ?, ?, ?, ?, ?) "
                "ON CONFLICT (key, run_uuid) DO UPDATE SET value = excluded.value, step = excluded.step, "
                "timestamp = excluded.timestamp, is_nan = excluded.is_nan WHERE excluded.step > step",
                latest.values(),
            )
            self._set("params", run, params)
            self._set("tags", run, tags)
            if _RUN_NAME in tags:
                database.execute("UPDATE runs SET name = ? WHERE run_uuid = ?", [tags[_RUN_NAME], run.id])

    def end(self, run: Run, status: str, end_time: int) -> None:
        with self._database as database:
            query = "UPDATE runs SET status = ?, end_time = ? WHERE run_uuid = ?"
            database.execute(query, [status, end_time, run.id])

    def _set(self, table: str, run: Run, values: Mapping[str, str]) -> None:
        self._connection.executemany(
            f"INSERT OR REPLACE INTO {table} (key, value, run_uuid) VALUES (?, ?, ?)",
            [(key, value, run.id) for key, value in values.items()],
        )
