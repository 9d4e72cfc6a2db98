"""A page with its tables and figures, and the one way in which they are saved."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from nptcore.core.options import Options
from nptcore.plots.canvas import Drawing, Figure
from nptcore.report.contents import files_for, is_a_sections_file
from nptcore.report.page import PARTS, render_page
from nptcore.report.section import Content, Section
from nptcore.results.folder import ResultsFolder, Writer
from nptcore.support.messages import Concern, require_choice
from nptcore.support.progress import progress
from nptcore.support.storage import StrPath, write_bytes, write_text
from nptcore.support.tsv import marked, warnings_table, write_table

FIGURE_KINDS = {"all": ("png", "pdf"), "png": ("png",), "pdf": ("pdf",), "none": ()}


@dataclass(eq=False, repr=False)
class Document:
    title: str
    warnings: list[Concern]
    sections: list[Section] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    drawings: dict[str, Drawing] = field(default_factory=dict)
    other_files: dict[str, Writer] = field(default_factory=dict)
    methods: str = ""
    traces: dict[str, Any] | None = None  # of the nights
    other_jobs_tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # the page shows them too
    other_jobs_images: Mapping[str, bytes] = field(default_factory=dict)

    def add(self, section: Section, content: Content, settings: Options, is_synthetic: bool = False) -> None:
        self.sections.append(section.filled(content, settings))
        self.warnings += [concern for concern in content.warnings if concern not in self.warnings]
        self.tables |= {stem: marked(rows, is_synthetic) for stem, rows in content.tables.items()}
        self.drawings |= content.figures
        self.other_files |= content.files
        self.methods = " ".join(filter(None, [self.methods, content.methods]))

    def in_order(self) -> list[Section]:
        return sorted(self.sections, key=lambda section: PARTS.index(section.part))

    @property
    def findings(self) -> list[str]:
        return [str(finding) for section in self.in_order() for finding in section.findings]

    @cached_property
    def figures(self) -> dict[str, Figure]:
        from nptcore.plots.house_style import drawn  # Matplotlib loads only now

        return {stem: drawn(self.drawings[stem]) for stem in progress(list(self.drawings), "drawing", "figures")}

    def __getstate__(self) -> dict[str, Any]:
        """Its figures are drawn again if they are needed."""
        return {name: value for name, value in vars(self).items() if name != "figures"}

    def rendered(self, stem: str, kind: str) -> bytes:
        from nptcore.plots.house_style import rendered

        return rendered(self.figures[stem], kind)

    def images(self) -> dict[str, bytes]:
        """Each figure as a PNG, for the page and for its file."""
        return {stem: self.rendered(stem, "png") for stem in self.drawings}

    def page_data(self) -> dict[str, Any]:
        """What the page's scripts draw from."""
        return {"traces": self.traces}

    def page(self, images: Mapping[str, bytes] | None = None) -> str:
        images = images or self.images()
        tables, images = {**self.other_jobs_tables, **self.tables}, {**self.other_jobs_images, **images}
        top = {"warnings": self.warnings, "methods": self.methods} | self.page_data()
        return render_page(self.title, self.sections, tables, images, **top)

    def write(
        self,
        folder: ResultsFolder,
        figures: str = "all",
        inputs: Sequence[Path] = (),
        on_page: Callable[[Path], None] | None = None,
        distances: Mapping[str, Writer] | None = None,
    ) -> Path:
        """The page comes first, and the figures last."""
        require_choice("figures", figures, tuple(FIGURE_KINDS))
        images = cache(self.images)

        def write_page(file: Path) -> None:
            write_text(file, self.page(images()))
            if on_page:
                on_page(file)

        def write_figure(file: Path) -> None:
            write_bytes(file, images()[file.stem] if file.suffix == ".png" else self.rendered(file.stem, "pdf"))

        tables = {"warnings": warnings_table(self.warnings), **self.tables}
        files: dict[str, Writer] = {"report.html": write_page}
        files |= {f"{stem}.tsv": partial(write_table, rows=table) for stem, table in tables.items()}
        files |= self.other_files | dict(distances or {})
        files |= {f"figures/{stem}.{kind}": write_figure for stem in self.drawings for kind in FIGURE_KINDS[figures]}
        folder.check_output_not_input(inputs, files)
        folder.save(files, is_a_sections_file)
        return folder.path / "report.html"


def check_report_fits(folder: StrPath, settings: Options, figures: str, inputs: Sequence[Path] = ()) -> None:
    """Before any work is done: the report will replace none of the user's files."""
    unwanted = tuple(f".{kind}" for kind in FIGURE_KINDS["all"] if kind not in FIGURE_KINDS[figures])
    files = [name for name in files_for(settings) if not name.endswith(unwanted)]
    results = ResultsFolder(folder)
    results.check_output_not_input(inputs, files)
    results.check_no_overwrite(files)
