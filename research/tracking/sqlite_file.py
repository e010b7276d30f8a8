"""Creates a SQLite store in one transaction.

MLflow builds a store by running every migration it ever had, which takes seconds. A kill in that time leaves
a file that MLflow refuses, and two processes that try at once crash. So MLflow builds a scratch store, once
for each of its versions, and that store's SQL is replayed into the real file.
"""

import json
import os
import sqlite3
import tempfile
from collections.abc import Callable
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

import psutil

from research.files import cache_folder

BUSY_SECONDS = 20  # as long as MLflow waits for a lock
_LOCAL_DISKS = {"apfs", "btrfs", "ext3", "ext4", "f2fs", "hfs", "ntfs", "overlay", "tmpfs", "xfs", "zfs"}


def create_if_missing(file: Path, migrate: Callable[[Path], object]) -> None:
    """Give `file` MLflow's tables unless it has some. `migrate` makes MLflow build a store at a path."""
    file.parent.mkdir(parents=True, exist_ok=True)
    if file.exists():
        with closing(sqlite3.connect(file, timeout=BUSY_SECONDS)) as database:
            if _has_tables(database):
                return
    statements = _schema(migrate)
    with closing(sqlite3.connect(file, timeout=BUSY_SECONDS, isolation_level=None)) as database:
        database.execute("BEGIN IMMEDIATE")
        if _has_tables(database):  # another sweep was first
            return
        for statement in statements:
            database.execute(statement)
        database.execute("COMMIT")
        # A write-ahead log makes commits cheap and lets `mlflow ui` read meanwhile, but it needs shared
        # memory, which a cluster's network disk cannot give. The store works without it.
        if _is_on_local_disk(file):
            with suppress(sqlite3.OperationalError):
                database.execute("PRAGMA journal_mode = WAL")


def _has_tables(database: sqlite3.Connection) -> bool:
    return database.execute("SELECT 1 FROM sqlite_master").fetchone() is not None


def _schema(migrate: Callable[[Path], object]) -> list[str]:
    cached = cache_folder() / f"mlflow-{version('mlflow')}-schema.json"
    with suppress(OSError, ValueError):
        return json.loads(cached.read_bytes())
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        scratch = Path(folder) / "empty.db"
        migrate(scratch)
        with closing(sqlite3.connect(scratch)) as database:
            # The default experiment holds a path of this process. MLflow adds it again on opening a store.
            database.execute("DELETE FROM experiments")
            statements = [s for s in database.iterdump() if s not in ("BEGIN TRANSACTION;", "COMMIT;")]
    with suppress(OSError):  # a cache that cannot be written only costs time
        cached.parent.mkdir(parents=True, exist_ok=True)
        draft = cached.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps(statements), encoding="utf-8")
        draft.replace(cached)
    return statements


def _is_on_local_disk(file: Path) -> bool:
    mounts = [m for m in psutil.disk_partitions(all=True) if file.resolve().is_relative_to(m.mountpoint)]
    return bool(mounts) and max(mounts, key=lambda m: len(m.mountpoint)).fstype.lower() in _LOCAL_DISKS
