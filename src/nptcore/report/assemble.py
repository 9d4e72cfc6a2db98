"""Put the questions to a study, and gather their answers."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from platform import python_version

from nptcore.core.cohort import Cohort
from nptcore.core.method_table import entry_of
from nptcore.core.study import Study, standardization
from nptcore.distances.by_name import build_method, method_arguments
from nptcore.distances.features import Variant, require_variant
from nptcore.formats.paths import stem
from nptcore.plots.fonts import fonts_for
from nptcore.reading.covariates.resolve import resolve_covariates
from nptcore.report.document import Report
from nptcore.report.page import Section
from nptcore.report.question import MOST_DRAWN, Analysis, Question, questions_for
from nptcore.support.capacity import require_memory
from nptcore.support.errors import Concern, InputError, require_integer
from nptcore.support.progress import progress
from nptcore.support.threads import serial_blas
from nptcore.support.tsv import marked
from nptcore.version import __version__

_SCALES = {
    "mad": "Each variable was standardized by its pooled median and median absolute deviation.",
    "mad-normal": "Each variable was standardized by its pooled median and 1.4826 × its median absolute deviation.",
    "sd": "Each variable was standardized by its pooled mean and standard deviation.",
    "none": "The variables were not standardized.",
}


def prepare_analysis(
    study: Study, method: Variant | None, seed: int, permutations: int, engine: str, standardized: Cohort | None = None
) -> Analysis:
    require_integer("seed", seed, 0)
    require_integer("permutations", permutations, 1)
    method = require_variant(
        study.cohort, method or build_method(method_arguments(study.settings.method, {})), "can drive a report"
    )
    if len(study.cohort) < 2:
        raise InputError("There is one subject, and a distance needs two. Check the ids and the filters.")
    copies = 1.2 if len(study.cohort) > MOST_DRAWN and method.is_euclidean(study.cohort.dimension) else 2.2
    size = copies * study.cohort.columns.nbytes + 900 * len(study.cohort) * study.cohort.dimension
    require_memory(size, f"A report on {len(study.cohort):,} subjects", "Use fewer subjects or variables.")
    study = resolve_covariates(study)
    step = standardized.standardization if standardized else None
    if standardized is None:
        step, notes = standardization(study.cohort, study.settings.chosen_scale)
        study = replace(study, notes=[*study.notes, *notes])
    title = f"{_title(study)} (synthetic data)" if study.synthetic else _title(study)
    return Analysis(study, step, method, title, seed, permutations, engine, standardized)


def _title(study: Study) -> str:
    """The cohort's name; or else that of its file, or of the folder that holds its files."""
    if study.settings.name or not study.files or not study.settings.paths:
        return study.settings.name or "Cohort"
    path = Path(study.settings.paths[0]).expanduser()
    if path.is_file():
        return stem(path)
    return next(folder for folder in (path, *path.parents) if folder.is_dir()).resolve().name or "Cohort"


def build_report(analysis: Analysis, questions: Sequence[Question] | None = None) -> Report:
    report = Report(analysis, list(analysis.study.warnings))
    is_long = analysis.cohort.columns.size > 10**7
    for question in progress(questions or questions_for(analysis.settings), "answering", "questions", is_long):
        with serial_blas(), analysis.summaries.shared():
            answer = question.answer(analysis)
        report.warnings += [concern for concern in answer.warnings if concern not in report.warnings]
        report.tables |= {stem: marked(rows, analysis.study.synthetic) for stem, rows in answer.tables.items()}
        report.drawings |= answer.figures
        section = Section(
            question.heading,
            question.tables,
            question.figures_for(analysis.settings),
            answer.findings,
            question.part,
            question.only_files,
        )
        if answer.leads:
            section = replace(section, figures={}, part="answers")
        report.sections.append(section)
        report.methods = " ".join(filter(None, [report.methods, answer.methods]))
        if len(report.sections) == 1:
            report.methods += _distance_sentences(analysis)
    report.findings = [str(finding) for section in report.in_order() for finding in section.findings]
    if lacking := fonts_for(_users_texts(analysis))[1]:
        message = f"No installed font has {lacking[:12]!r}, so the figures may show boxes there."
        report.warnings.append(Concern(f"{message} Install a font such as Noto Sans for that script.", "no font"))
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "Numba"))
    report.methods += (
        f" We used nptcore {__version__} (Python {python_version()}, {libraries}) with seed {analysis.seed}."
    )
    return report


def _users_texts(analysis: Analysis) -> Iterator[str]:
    """All that a figure may show."""
    names = analysis.settings.asked_covariates
    yield analysis.title
    yield from map(analysis.label, [*analysis.cohort.variables, *names])
    yield from analysis.sample(MOST_DRAWN)[0].ids
    for name in names:
        if analysis.study.covariates[name].dtype.kind != "f":
            yield from analysis.study.covariates[name].dropna().unique()


def _distance_sentences(analysis: Analysis) -> str:
    record = analysis.standardization
    method = analysis.method
    settings = ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in asdict(method).items())
    entry = entry_of(method.name)[0]
    variant = f"{entry.label}, which is nptcore's variant of " if entry.is_extension else ""
    return (
        f" {_SCALES[record.scale if record else 'none']} Subjects were compared by {variant}the nonparanormal "
        f"transport (NPT) distance (Shao, Park, Punjabi, Jiang and Gaynanova 2026, arXiv:2603.00322), with {settings}."
    )
