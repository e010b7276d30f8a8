"""The few operations that we need from MLflow. Importing this module loads MLflow, which takes seconds."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path, PurePosixPath

from research.tracking.environment import prepare_environment

prepare_environment()

from mlflow import MlflowClient  # noqa: E402
from mlflow.entities import Metric, Param, Run, RunTag  # noqa: E402
from mlflow.exceptions import MlflowException  # noqa: E402
from mlflow.store.artifact.artifact_repo import ArtifactRepository  # noqa: E402
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository  # noqa: E402

from research.tracking.runs import Point  # noqa: E402
from research.tracking.settings import Location, locate  # noqa: E402
from research.tracking.sqlite_file import create_if_missing  # noqa: E402

_BATCH = 800  # metrics a request; with 100 parameters and 100 tags that is MLflow's limit of 1,000


class Store:
    """`announce` is called before each request with the bytes that it moves, so that a stall can be seen."""

    def __init__(self, location: Location, announce: Callable[[int], None] = lambda size: None) -> None:
        self.location = location
        self._announce = announce
        announce(0)
        if location.file:
            create_if_missing(location.file, lambda scratch: MlflowClient(locate(scratch).uri))
        self._client = MlflowClient(location.uri)

    @property
    def client(self) -> MlflowClient:
        self._announce(0)
        return self._client

    def open_experiment(self, name: str) -> tuple[str, str]:
        """Its id and name. A deleted experiment keeps its name taken, so the next free one serves."""
        for number in itertools.count(1):
            candidate = name if number == 1 else f"{name} ({number})"
            experiment = self.client.get_experiment_by_name(candidate)
            if experiment is None:
                self._create_experiment(candidate)
                experiment = self.client.get_experiment_by_name(candidate)
            if experiment.lifecycle_stage == "active":
                break
        return experiment.experiment_id, candidate

    def _create_experiment(self, name: str) -> None:
        # Beside a SQLite file, not under whichever directory the first sweep ran in.
        file = self.location.file
        artifacts = (file.parent / "mlruns" / "cglab").as_uri() if file else None
        try:
            # Without this tag the UI opens on its pages for language models, not on the table of runs.
            self.client.create_experiment(
                name, artifacts, {"mlflow.experimentKind": "custom_model_development"}
            )
        except MlflowException as error:
            if error.error_code != "RESOURCE_ALREADY_EXISTS":  # another sweep was first
                raise

    def tagged_runs(self, experiment: str, key: str, value: str) -> Iterator[Run]:
        """Oldest first, without the deleted."""
        token = None
        while True:
            page = self.client.search_runs(
                [experiment], f"tags.`{key}` = '{value}'", order_by=["start_time ASC"], page_token=token
            )
            yield from page
            if not (token := page.token):
                return

    def log(
        self,
        run: Run,
        points: Iterable[Point] = (),
        params: Mapping[str, str] | None = None,
        tags: Mapping[str, str] | None = None,
    ) -> None:
        """Safe to repeat: each point carries the run's start time, and a store keeps one of equal points."""
        # MLflow would store an infinity as 1.8e308, which reads as a measurement.
        metrics = [
            Metric(key, value if math.isfinite(value) else math.nan, run.info.start_time, step)
            for key, step, value in points
        ]
        self.client.log_batch(
            run.info.run_id,
            metrics[:_BATCH],
            [Param(*item) for item in (params or {}).items()],
            [RunTag(*item) for item in (tags or {}).items()],
            synchronous=True,
        )
        for start in range(_BATCH, len(metrics), _BATCH):
            self.client.log_batch(run.info.run_id, metrics[start : start + _BATCH], synchronous=True)

    def attach(self, run: Run, folder: Path, names: Iterable[str]) -> None:
        """Upload files, named by their POSIX paths inside `folder`."""
        artifacts = self._artifacts(run)
        for name in names:
            self._announce((folder / name).stat().st_size)
            artifacts.log_artifact(str(folder / name), name.rpartition("/")[0] or None)

    def attached(self, run: Run, under: str | None = None) -> Iterator[str]:
        for entry in self._artifacts(run).list_artifacts(under):
            yield from self.attached(run, entry.path) if entry.is_dir else [entry.path]

    def detach(self, run: Run, name: str) -> None:
        self._artifacts(run).delete_artifacts(name)

    def download(self, run: Run, name: str, folder: Path) -> None:
        (folder / PurePosixPath(name).parent).mkdir(parents=True, exist_ok=True)
        self._artifacts(run).download_artifacts(name, str(folder))

    def _artifacts(self, run: Run) -> ArtifactRepository:
        self._announce(0)
        return get_artifact_repository(run.info.artifact_uri, tracking_uri=self.location.uri)
