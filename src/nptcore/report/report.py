"""A report on a cohort: a document with its distances."""

import html
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nptcore.analysis.prepared import Analysis
from nptcore.distances.compute import save_distance_matrix
from nptcore.report.document import Document
from nptcore.report.explorer import explorer_data
from nptcore.results.folder import ResultsFolder, Writer
from nptcore.results.matrix_files import file_beside, write_beside
from nptcore.support.messages import counted
from nptcore.support.storage import StrPath
from nptcore.support.threads import serial_blas


@dataclass(eq=False, repr=False)
class Report(Document):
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
    >>> report.save("out", figures="none").name
    'report.html'
    """

    analysis: Analysis = field(kw_only=True)

    def __repr__(self) -> str:
        return "\n".join([f"Report on {self.title}, {counted(len(self.warnings), 'warning')}", *self.findings])

    def _repr_html_(self) -> str:
        page = html.escape(self.page())
        style = "width:100%;height:80vh;border:0"
        return f'<iframe srcdoc="{page}" sandbox="allow-scripts allow-downloads" style="{style}"></iframe>'

    def page_data(self) -> dict[str, Any]:
        with serial_blas(), self.analysis.summaries.shared():
            return {"explorer": explorer_data(self.analysis), "traces": self.traces}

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
        """
        analysis, results = self.analysis, ResultsFolder(folder)
        matrix = Path("distances", f"{analysis.matrix_method.name}.npz")
        limits = len(analysis.cohort), max_matrix_subjects, max_tsv_subjects

        def write_matrix(file: Path) -> None:
            if len(analysis.cohort) <= max_matrix_subjects:
                with analysis.summaries.shared():
                    save_distance_matrix(analysis.whole, analysis.matrix_method, file, progress=True)

        distances: dict[str, Writer] = {
            matrix.as_posix(): write_matrix,
            file_beside(matrix, *limits).as_posix(): lambda _: write_beside(results.path / matrix, *limits),
        }
        return self.write(results, figures, analysis.study.files, on_page, distances)
