"""A report: its sentences, frames and figures, and their files."""

import html
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatch
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from nptcore.core.options import Options
from nptcore.distances.compute import save_distance_matrix
from nptcore.plots.canvas import Drawing
from nptcore.report.explorer import explorer_data
from nptcore.report.page import PARTS, Section, render_page, stored_images
from nptcore.report.question import Analysis, all_questions, files_for
from nptcore.report.sections.nights import trace_data
from nptcore.results.folder import check_output_not_input, is_the_workflows, manifest_of
from nptcore.results.matrix_files import file_beside, write_beside
from nptcore.support.errors import Concern, counted, require_choice
from nptcore.support.progress import progress
from nptcore.support.storage import StrPath, write_bytes, write_text
from nptcore.support.threads import serial_blas
from nptcore.support.tsv import write_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_KINDS = {"all": ("png", "pdf"), "png": ("png",), "pdf": ("pdf",), "none": ()}


@dataclass(eq=False, repr=False)
class Report:
    """The answers about a cohort, as `analyze` returns them. A notebook shows it as the page.

    Attributes
    ----------
    findings : list of str
        The page's sentences.
    warnings : list of str
        What is suspect about the data or the answers.
    tables : dict of pandas.DataFrame
        The tables, named as their files.
    figures : dict of matplotlib.figure.Figure
        The figures, named as their files. They are drawn on first use.
    methods : str
        A paragraph for a paper.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from nptcore import Cohort, analyze
    >>> rng = np.random.default_rng(0)
    >>> cohort = Cohort.from_arrays([rng.normal(mean, 1, 100) for mean in [0, 1] * 10])
    >>> people = pd.DataFrame({"arm": ["control", "treated"] * 10}, index=cohort.ids)
    >>> report = analyze(cohort, people, color_by=["arm"])
    >>> report.tables["aspects"].query("p_adjusted <= 0.05")["aspect"].tolist()
    ['average']
    """

    analysis: Analysis
    warnings: list[Concern]
    findings: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    drawings: dict[str, Drawing] = field(default_factory=dict)
    methods: str = ""
    sections: list[Section] = field(default_factory=list)

    @cached_property
    def figures(self) -> dict[str, "Figure"]:
        from nptcore.plots.house_style import drawn  # Matplotlib loads only now

        return {stem: drawn(self.drawings[stem]) for stem in progress(list(self.drawings), "drawing", "figures")}

    def __getstate__(self) -> dict[str, Any]:
        """Its figures are drawn again if they are needed."""
        return {name: value for name, value in vars(self).items() if name != "figures"}

    def in_order(self) -> list[Section]:
        return sorted(self.sections, key=lambda section: PARTS.index(section.part))

    def __repr__(self) -> str:
        return "\n".join([f"Report on {self.analysis.title}, {counted(len(self.warnings), 'warning')}", *self.findings])

    def _repr_html_(self) -> str:
        page = html.escape(self.page())
        style = "width:100%;height:80vh;border:0"
        return f'<iframe srcdoc="{page}" sandbox="allow-scripts allow-downloads" style="{style}"></iframe>'

    def save(
        self,
        folder: StrPath,
        max_matrix_subjects: int = 20_000,
        max_tsv_subjects: int = 2000,
        figures: str = "all",
        on_page: Callable[[Path], None] | None = None,
    ) -> Path:
        """Write `report.html`, and then the tables, the distances and the figures.

        Parameters
        ----------
        folder : str or pathlib.Path
            Where they go. Only nptcore's own earlier results there are replaced.
        max_matrix_subjects : int, default 20000
            With more subjects, a note takes the place of the matrix.
        max_tsv_subjects : int, default 2000
            With more subjects, a note takes the place of the square table.
        figures : {"all", "png", "pdf", "none"}, default "all"
            Which files of the figures to write.
        on_page : callable, optional
            It is called with the page's path as soon as the page is there.

        Returns
        -------
        pathlib.Path
            The page.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> from nptcore import Cohort, analyze
        >>> rng = np.random.default_rng(0)
        >>> cohort = Cohort.from_arrays([rng.normal(mean, 1, 100) for mean in [0, 1] * 10])
        >>> people = pd.DataFrame({"arm": ["control", "treated"] * 10}, index=cohort.ids)
        >>> report = analyze(cohort, people, color_by=["arm"])
        >>> report.save("out", figures="none").name
        'report.html'
        """
        folder = Path(folder).expanduser()
        analysis = self.analysis
        require_choice("figures", figures, tuple(FIGURE_KINDS))
        kinds = FIGURE_KINDS[figures]
        matrix = Path("distances", f"{analysis.method.name}.npz")
        beside = file_beside(matrix, len(analysis.cohort), max_matrix_subjects, max_tsv_subjects)
        files = [*self.files(kinds), matrix.as_posix(), beside.as_posix()]
        check_output_not_input(folder, analysis.study.files, files)
        keeps_matrices = is_the_workflows(folder)  # which keeps its own up to date

        def is_outdated(name: str) -> bool:
            return is_an_answer(name) or (name.startswith("distances/") and not keeps_matrices)

        with manifest_of(folder).writing(files, is_outdated):
            images = self.images()
            page = write_page(self, folder, images)
            if on_page:
                on_page(page)
            write_tables(self.tables, self.warnings, folder)
            if len(analysis.cohort) <= max_matrix_subjects:
                with analysis.summaries.shared():
                    save_distance_matrix(analysis.whole, analysis.method, folder / matrix, progress=True)
            write_beside(folder / matrix, len(analysis.cohort), max_matrix_subjects, max_tsv_subjects)
            write_figures(self.figures, folder, kinds, images)
        return page

    def files(self, kinds: Sequence[str]) -> list[str]:
        """Its page, tables and figures, as paths within a results folder."""
        figures = [f"figures/{stem}.{kind}" for stem in self.drawings for kind in kinds]
        return ["report.html", "warnings.tsv", *(f"{stem}.tsv" for stem in self.tables), *figures]

    def images(self) -> dict[str, bytes]:
        """Each figure as a PNG, for the page and for its file."""
        from nptcore.plots.house_style import rendered

        return {stem: rendered(figure, "png") for stem, figure in self.figures.items()}

    def page(self, images: Mapping[str, bytes] | None = None, stored: Mapping[str, pd.DataFrame] | None = None) -> str:
        with serial_blas(), self.analysis.summaries.shared():
            explorer = explorer_data(self.analysis)
        tables = {**(stored or {}), **self.tables}
        top: dict[str, Any] = {"warnings": self.warnings, "methods": self.methods, "explorer": explorer}
        top["traces"] = trace_data(self.analysis.study.tables)
        return render_page(self.analysis.title, self.sections, tables, images or self.images(), **top)


def write_answers(report: Report, folder: Path, stored: Mapping[str, pd.DataFrame] | None = None) -> None:
    """All but the distances, which the workflow makes in jobs of their own. The page also shows `stored` tables."""
    with manifest_of(folder).writing(report.files(FIGURE_KINDS["all"]), is_an_answer):
        images = report.images()
        write_page(report, folder, images, stored)
        write_tables(report.tables, report.warnings, folder)
        write_figures(report.figures, folder, FIGURE_KINDS["all"], images)


def is_an_answer(name: str) -> bool:
    """One from earlier settings would pass for this report's."""
    return any(fnmatch(name, pattern) for question in all_questions() for pattern in question.files())


def check_no_overwrite(folder: Path, settings: Options, figures: str) -> None:
    """Before any work is done: the report will replace none of the user's files."""
    unwanted = tuple(f".{kind}" for kind in FIGURE_KINDS["all"] if kind not in FIGURE_KINDS[figures])
    manifest_of(folder).require_free(name for name in files_for(settings) if not name.endswith(unwanted))


def write_page(
    report: Report, folder: Path, images: Mapping[str, bytes], stored: Mapping[str, pd.DataFrame] | None = None
) -> Path:
    of_other_jobs = stored_images(folder, report.sections) if stored else {}
    write_text(folder / "report.html", report.page({**of_other_jobs, **images}, stored))
    return folder / "report.html"


def write_tables(tables: Mapping[str, pd.DataFrame], warnings: Sequence[Concern], folder: Path) -> None:
    concerns = [(concern.kind, concern.column, str(concern)) for concern in warnings]
    write_table(folder / "warnings.tsv", pd.DataFrame(concerns, columns=["kind", "column", "message"]))
    for stem, table in tables.items():
        write_table(folder / f"{stem}.tsv", table)


def write_figures(
    figures: Mapping[str, "Figure"], folder: Path, kinds: Sequence[str], images: Mapping[str, bytes]
) -> None:
    from nptcore.plots.house_style import rendered

    for stem, figure in figures.items():
        for kind in kinds:
            write_bytes(
                folder / "figures" / f"{stem}.{kind}", images[stem] if kind == "png" else rendered(figure, kind)
            )
