"""Fill each section from an analysis, and put them together as a report."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from platform import python_version

from nptcore.analysis.diagnostics.accuracy import driving_extremes
from nptcore.analysis.prepared import MOST_DRAWN, Analysis
from nptcore.core.covariates import is_numeric
from nptcore.core.study import Study
from nptcore.formats.paths import stem
from nptcore.plots.text import fonts_for
from nptcore.report.contents import SECTIONS
from nptcore.report.report import Report
from nptcore.report.section import Content, Section
from nptcore.report.sections.attrition import who_in_a_line
from nptcore.report.sections.nights import trace_data
from nptcore.support.advice import setting
from nptcore.support.capacity import release_unused_memory
from nptcore.support.messages import Concern
from nptcore.support.progress import progress
from nptcore.support.threads import serial_blas
from nptcore.version import __version__


def build_report(analysis: Analysis, sections: Sequence[Section] = SECTIONS) -> Report:
    study = analysis.study
    report = Report(analysis.title, list(study.warnings), traces=trace_data(study.tables), analysis=analysis)
    report.threads = analysis.threads
    report.subtitle, report.notes = who_in_a_line(analysis), _notes(analysis)
    wanted = [section for section in sections if section.applies(study.settings)]
    is_large = analysis.cohort.columns.size > 2 * 10**7
    for section in progress(wanted, "answering", "questions", is_long=is_large):
        with serial_blas(), analysis.summaries.shared():
            content = section.content(analysis) if section.content else Content()
        report.add(section, content, study.settings, study.synthetic)
        if is_large:
            release_unused_memory()
    if lacking := fonts_for(_users_texts(analysis))[1]:
        message = f"No installed font has {lacking[:12]!r}, so the figures may show boxes there."
        report.warnings.append(Concern(f"{message} Install a font such as Noto Sans for that script.", "no font"))
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "Numba"))
    report.paragraphs.append(
        f"We used nptcore {__version__} (Python {python_version()}, {libraries}) with seed {analysis.seed}."
    )
    return report


def _notes(analysis: Analysis) -> list[str]:
    notes = []
    if analysis.set_aside and (extremes := driving_extremes(analysis)):
        notes.append(
            f"The answers use Euclidean NPT, as each subject's maximum and minimum would make up {extremes.share:.0%} "
            f"of NPT's distances, above all in {extremes.variable!r}. For the paper's NPT, set "
            f"{setting('method', 'npt')}."
        )
    if analysis.settings.by and not (analysis.settings.asked_terms or analysis.settings.compares_levels):
        notes.append(f"Nothing was compared within each {analysis.settings.by}, as no covariate was named to test.")
    return notes


def title_of(study: Study) -> str:
    return f"{_title(study)} (synthetic data)" if study.synthetic else _title(study)


def _title(study: Study) -> str:
    """The cohort's name; or else that of its file, or of the folder that holds its files."""
    if study.settings.name or not study.files or not study.settings.paths:
        return study.settings.name or "Cohort"
    path = Path(study.settings.paths[0]).expanduser()
    if path.is_file():
        return stem(path)
    return next(folder for folder in (path, *path.parents) if folder.is_dir()).resolve().name or "Cohort"


def _users_texts(analysis: Analysis) -> Iterator[str]:
    """All that a figure may show."""
    names = analysis.settings.asked_covariates
    yield analysis.title
    yield from map(analysis.label, [*analysis.cohort.variables, *names])
    yield from analysis.sample(MOST_DRAWN)[0].ids
    for name in names:
        if not is_numeric(analysis.study.covariates[name]):
            yield from analysis.study.covariates[name].dropna().unique()
