"""A report: its sentences, frames and figures, and their files."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nptcore.errors import Concern, InputError, counted
from nptcore.methods.compute import save_distance_matrix
from nptcore.methods.square_table import write_beside
from nptcore.report.page import Section, render_page, stored_images
from nptcore.report.question import MOST_DRAWN, Inquiry, all_questions
from nptcore.report.style import CATEGORIES, MISSING_GREY, rendered, save
from nptcore.support.progress import progress
from nptcore.support.storage import StrPath, write_text
from nptcore.support.tsv import write_table

_VARIANTS = ("npt", "npt-scaled", "npt-euclidean")
_MOST_HOVERED = 15  # covariates


@dataclass(eq=False, repr=False)
class Report:
    """What `analyze` returns. `tables` and `figures` are named as their files."""

    inquiry: Inquiry
    warnings: list[Concern]
    findings: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)
    methods: str = ""
    sections: list[Section] = field(default_factory=list)

    def __repr__(self) -> str:
        return "\n".join([f"Report on {self.inquiry.title}, {counted(len(self.warnings), 'warning')}", *self.findings])

    def _repr_html_(self) -> str:
        page = html.escape(self._page({stem: rendered(figure, "png") for stem, figure in self.figures.items()}, {}))
        return f'<iframe srcdoc="{page}" sandbox="allow-scripts" style="width:100%;height:80vh;border:0"></iframe>'

    def save(self, folder: StrPath, max_matrix_subjects: int = 20_000, max_tsv_subjects: int = 2000) -> Path:
        """Write report.html, the tables, the figures and the distances. Returns the page's path."""
        folder, inquiry = Path(folder).expanduser(), self.inquiry
        require_apart(folder, inquiry.study.files)
        matrix = folder / "distances" / f"{inquiry.method.name}.npz"
        if not (folder / "data" / "made").exists():  # the workflow keeps its own matrices up to date
            for name, kind in product(_VARIANTS, ("npz", "distances.tsv")):
                matrix.with_name(f"{name}.{kind}").unlink(missing_ok=True)
        if len(inquiry.cohort) <= max_matrix_subjects:
            with inquiry.summaries.shared():
                save_distance_matrix(inquiry.cohort, inquiry.method, matrix, progress=True)
        write_beside(matrix, len(inquiry.cohort), max_matrix_subjects, max_tsv_subjects)
        return write_answers(self, folder)

    def _page(self, images: Mapping[str, bytes], stored: Mapping[str, pd.DataFrame]) -> str:
        top = {"warnings": self.warnings, "findings": self.findings, "methods": self.methods}
        return render_page(
            self.inquiry.title, self.sections, {**stored, **self.tables}, images, plot=_plot(self.inquiry), **top
        )


def write_answers(report: Report, folder: Path, stored: Mapping[str, pd.DataFrame] | None = None) -> Path:
    """All but the distances, which the workflow makes in jobs of their own. The page also shows `stored` tables."""
    for question in all_questions():  # an answer from earlier settings would pass for this report's
        for file in [file for pattern in question.files() for file in folder.glob(pattern)]:
            file.unlink()
    concerns = [(concern.kind, concern.column, str(concern)) for concern in report.warnings]
    write_table(folder / "warnings.tsv", pd.DataFrame(concerns, columns=["kind", "column", "message"]))
    for stem, table in report.tables.items():
        write_table(folder / f"{stem}.tsv", table)
    for stem, figure in progress(list(report.figures.items()), "drawing", "figures"):
        save(figure, [folder / "figures" / f"{stem}.{kind}" for kind in ("png", "pdf")])
    write_text(folder / "report.html", report._page(stored_images(folder, report.sections), stored or {}))
    return folder / "report.html"


def require_apart(folder: Path, inputs: Sequence[Path]) -> None:
    """Results must neither replace an input nor be taken for one by the next run."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"The output {folder} is a file. Name a folder.")
    written = {"warnings.tsv", *(file for question in all_questions() for file in question.files())}
    beside = [file for file in inputs if folder.exists() and file.parent.exists() and folder.samefile(file.parent)]
    if len(beside) > 2 or any(file.name.lower() in written for file in beside):
        raise InputError(f"The results in {folder} would overwrite or mix with the input there. Choose another folder.")


def _plot(inquiry: Inquiry) -> dict[str, Any]:
    """The data of the page's MDS plot."""
    drawn, scope = inquiry.sample(MOST_DRAWN)
    covariates, places = inquiry.study.covariates.loc[list(drawn.ids)], inquiry.places(drawn)
    asked = inquiry.settings.asked_covariates
    names = list(dict.fromkeys([*asked, *covariates]))
    names = names[: max(_MOST_HOVERED, len(asked))]
    columns = [(inquiry.label(name), covariates[name]) for name in names]
    digits = 5 - int(np.log10(np.abs(places).max() or 1))
    return {
        "scope": scope + ", placed approximately" * inquiry.embedding.approximate,
        "ids": drawn.ids,
        "places": places.T.round(digits).tolist(),
        "axes": [f"MDS {k + 1} ({share:.1%} of variance)" for k, share in enumerate(inquiry.embedding.explained)],
        "radii": np.nan_to_num(inquiry.radii(drawn)).round(digits).tolist(),
        "colours": CATEGORIES,
        "grey": MISSING_GREY,
        "covariates": [
            {"name": name, "numeric": c.dtype.kind == "f", "values": c.astype(object).where(c.notna(), None).tolist()}
            for name, c in [*columns, ("Number of observations", pd.Series(drawn.sizes, dtype=float))]
        ],
    }
