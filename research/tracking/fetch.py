"""Gets a results folder back from MLflow."""

import re
import tempfile
from pathlib import Path

from research.errors import SettingError
from research.results import MANIFEST, TABLE
from research.tracking.settings import Location, locate
from research.tracking.writer import describe


def is_run_id(text: str) -> bool:
    return re.fullmatch(r"[0-9a-f]{32}", text) is not None


def fetch_results(run_id: str, into: Path, uri: str | None = None) -> Path:
    """Download the sweep that a run belongs to, as the new folder `into`/`run_id`. Raises SettingError."""
    location = locate(uri)
    if not is_run_id(run_id):
        raise SettingError(f"'{run_id}' is not an MLflow run id, which has 32 hexadecimal digits.")
    if location.file and not location.file.is_file():
        raise SettingError(
            f"Cannot look for run {run_id}: there is no store at {location}. "
            "Set MLFLOW_TRACKING_URI to the run's store."
        )
    into.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=f"{run_id[:8]}-", dir=into))
    try:
        _download(location, run_id, folder)
    except SettingError:
        raise
    except Exception as error:
        raise SettingError(
            f"Cannot get run {run_id} from {location}: {describe(error, location.uri)}."
        ) from None
    return folder


def _download(location: Location, run_id: str, folder: Path) -> None:
    from research.tracking.runs import FORMAT, FORMAT_VERSION, LEVEL, PARENT
    from research.tracking.store import Store

    store = Store(location)
    run = store.client.get_run(run_id)
    if FORMAT not in run.data.tags:
        raise SettingError(f"Run {run_id} in {location} was not made by a cglab sweep.")
    if int(run.data.tags[FORMAT]) > FORMAT_VERSION:
        raise SettingError(f"Run {run_id} was made by a later release. Upgrade cglab to open it.")
    while run.data.tags[LEVEL] != "sweep":
        run = store.client.get_run(run.data.tags[PARENT])
    names = list(store.attached(run))
    if MANIFEST not in names or TABLE not in names:
        raise SettingError(
            f"Run {run_id} has no results attached. Finish its sweep, or upload the sweep's folder with "
            "`python -m research.tracking DIR`."
        )
    for name in names:
        store.download(run, name, folder)
