"""The report of a sweep."""

from pathlib import Path

from research.report.costs import Study
from research.report.figures import render
from research.report.profile_figure import profile_figure
from research.report.profiles import performance_profile
from research.report.ranking import rank_study
from research.report.shell import Section, write_page
from research.report.tables import Table
from research.results import Results


def write_report(results: Results, out: Path, gradient_weight: float = 1.0) -> Path:
    """Writes report.html, figures/ and tables/ in `out`, and returns the page's path."""
    study = Study(results.table, gradient_weight)
    ranking = rank_study(study)
    pictures = [
        render(profile_figure(performance_profile(m.costs), m.name, list(ranking["config"])), f"profile_{m.name}")
        for m in study.measures
    ]
    sections = [Section("Ranking", [Table("ranking", ranking)]), Section("Profiles", pictures)]
    return write_page(out / "report.html", str(results.manifest.get("name", "Report")), "", sections)
