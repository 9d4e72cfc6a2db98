"""A report: its sentences, frames and figures, and their files."""

import html
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from nptcore.drawing.chart import Chart
from nptcore.errors import Concern, InputError, counted, require_choice
from nptcore.methods.compute import save_distance_matrix
from nptcore.methods.square_table import write_beside
from nptcore.report.explorer import explorer_data
from nptcore.report.page import PARTS, Section, render_page, stored_images
from nptcore.report.question import Inquiry, all_questions
from nptcore.support.progress import progress
from nptcore.support.storage import StrPath, write_text
from nptcore.support.threads import serial_blas
from nptcore.support.tsv import write_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VARIANTS = ("npt", "npt-scaled", "npt-euclidean")
_FIGURE_KINDS = {"all": ("png", "pdf"), "png": ("png",), "pdf": ("pdf",), "none": ()}


@dataclass(eq=False, repr=False)
class Report:
    """What `analyze` returns. `tables` and `figures` are named as their files."""

    inquiry: Inquiry
    warnings: list[Concern]
    findings: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    charts: dict[str, Chart] = field(default_factory=dict)
    methods: str = ""
    sections: list[Section] = field(default_factory=list)

    @cached_property
    def figures(self) -> dict[str, "Figure"]:
        from nptcore.drawing.figures import as_figure  # Matplotlib loads only now

        return {stem: as_figure(chart) for stem, chart in self.charts.items()}

    def in_order(self) -> list[Section]:
        return sorted(self.sections, key=lambda section: PARTS.index(section.part))

    def __repr__(self) -> str:
        return "\n".join([f"Report on {self.inquiry.title}, {counted(len(self.warnings), 'warning')}", *self.findings])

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
        """Write report.html, then the tables, the distances and the figures. Returns the page's path.

        `figures` is "all", "png", "pdf" or "none". `on_page` is called as soon as the page is there.
        """
        folder, inquiry = Path(folder).expanduser(), self.inquiry
        require_choice("figures", figures, tuple(_FIGURE_KINDS))
        require_apart(folder, inquiry.study.files)
        matrix = folder / "distances" / f"{inquiry.method.name}.npz"
        if not (folder / "data" / "made").exists():  # the workflow keeps its own matrices up to date
            for name, kind in product(_VARIANTS, ("npz", "distances.tsv")):
                matrix.with_name(f"{name}.{kind}").unlink(missing_ok=True)
        page = write_page(self, folder)
        if on_page:
            on_page(page)
        write_tables(self, folder)
        if len(inquiry.cohort) <= max_matrix_subjects:
            with inquiry.summaries.shared():
                save_distance_matrix(inquiry.cohort, inquiry.method, matrix, progress=True)
        write_beside(matrix, len(inquiry.cohort), max_matrix_subjects, max_tsv_subjects)
        write_figures(self, folder, _FIGURE_KINDS[figures])
        return page

    def page(self, images: Mapping[str, bytes] | None = None, stored: Mapping[str, pd.DataFrame] | None = None) -> str:
        with serial_blas(), self.inquiry.summaries.shared():
            explorer = explorer_data(self.inquiry)
        pictures: dict[str, bytes | Chart] = {**(images or {}), **self.charts}
        top = {"warnings": self.warnings, "methods": self.methods, "explorer": explorer}
        return render_page(self.inquiry.title, self.sections, {**(stored or {}), **self.tables}, pictures, **top)


def write_answers(report: Report, folder: Path, stored: Mapping[str, pd.DataFrame] | None = None) -> None:
    """All but the distances, which the workflow makes in jobs of their own. The page also shows `stored` tables."""
    write_page(report, folder, stored)
    write_tables(report, folder)
    write_figures(report, folder, _FIGURE_KINDS["all"])


def write_page(report: Report, folder: Path, stored: Mapping[str, pd.DataFrame] | None = None) -> Path:
    for question in all_questions():  # an answer from earlier settings would pass for this report's
        for file in [file for pattern in question.files() for file in folder.glob(pattern)]:
            file.unlink()
    write_text(folder / "report.html", report.page(stored_images(folder, report.sections), stored))
    return folder / "report.html"


def write_tables(report: Report, folder: Path) -> None:
    concerns = [(concern.kind, concern.column, str(concern)) for concern in report.warnings]
    write_table(folder / "warnings.tsv", pd.DataFrame(concerns, columns=["kind", "column", "message"]))
    for stem, table in report.tables.items():
        write_table(folder / f"{stem}.tsv", table)


def write_figures(report: Report, folder: Path, kinds: Sequence[str]) -> None:
    if kinds:
        from nptcore.drawing.figures import save

        for stem, figure in progress(list(report.figures.items()), "drawing", "figures"):
            save(figure, [folder / "figures" / f"{stem}.{kind}" for kind in kinds])


def require_apart(folder: Path, inputs: Sequence[Path]) -> None:
    """Results must neither replace an input nor be taken for one by the next run."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"The output {folder} is a file. Name a folder.")
    written = {"warnings.tsv", *(file for question in all_questions() for file in question.files())}
    beside = [file for file in inputs if folder.exists() and file.parent.exists() and folder.samefile(file.parent)]
    if len(beside) > 2 or any(file.name.lower() in written for file in beside):
        raise InputError(f"The results in {folder} would overwrite or mix with the input there. Choose another folder.")
