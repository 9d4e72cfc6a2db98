"""A page with its tables and figures, and the one way in which they are saved."""

import gc
from collections import defaultdict
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from nptcore.core.options import Options
from nptcore.plots.canvas import Drawing, Figure
from nptcore.report.contents import files_for, is_a_sections_file
from nptcore.report.page import PARTS, render_page
from nptcore.report.section import Answer, Content, Section
from nptcore.results.folder import ResultsFolder, Writer
from nptcore.support.messages import Concern, one_line, require_choice
from nptcore.support.progress import progress_bar
from nptcore.support.storage import StrPath, write_bytes, write_text
from nptcore.support.threads import can_fork, in_processes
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
    subtitle: str = ""  # who was analysed
    notes: list[str] = field(default_factory=list)  # on choices that touch every answer
    paragraphs: list[str] = field(default_factory=list)  # of the methods
    traces: dict[str, Any] | None = None  # of the nights
    other_jobs_tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # the page shows them too
    other_jobs_images: Mapping[str, bytes] = field(default_factory=dict)
    threads: int = 1  # for drawing
    _drawn: dict[str, Figure] = field(default_factory=dict)  # those that the user has asked for, and may have changed

    def add(self, section: Section, content: Content, settings: Options, is_synthetic: bool = False) -> None:
        self.sections.append(section.filled(content, settings))
        self.warnings += [concern for concern in content.warnings if concern not in self.warnings]
        self.tables |= {stem: marked(rows, is_synthetic) for stem, rows in content.tables.items()}
        self.drawings |= content.figures
        self.other_files |= content.files
        self.paragraphs += filter(None, [content.methods])

    @property
    def methods(self) -> str:
        return " ".join(self.paragraphs)

    def in_order(self) -> list[Section]:
        return sorted(self.sections, key=lambda section: PARTS.index(section.part))

    @property
    def answers(self) -> list[Answer]:
        return [answer for section in self.sections for answer in section.answers]

    @property
    def findings(self) -> list[str]:
        """Who was analysed, the answers, and then the rest."""
        first, *others = self.sections
        of_answers = [own for answer in self.answers for own in (answer.finding, *answer.details)]
        rest = [own for section in self.in_order() if section in others for own in section.findings]
        return list(map(str, [*first.findings, *of_answers, *rest]))

    def summary(self) -> list[str]:
        """The top of the page, as lines for the terminal."""
        lines = [self.subtitle, *self.notes, *(line for answer in self.answers for line in answer.lines())]
        for section in self.in_order():
            if section.part in ("answers", "nights"):
                lines += [sentence for finding in section.findings for sentence in finding.sentences]
        graded = [own.headline for section in self.sections for own in section.findings if own.grade]
        return [one_line(line) for line in [*lines, " · ".join(graded)] if line]

    @property
    def figures(self) -> dict[str, Figure]:
        return {stem: self._figure(stem) for stem in self.drawings}

    def _figure(self, stem: str) -> Figure:
        from nptcore.plots.house_style import drawn  # Matplotlib loads only now

        if stem not in self._drawn:
            self._drawn[stem] = drawn(self.drawings[stem])
        return self._drawn[stem]

    def __getstate__(self) -> dict[str, Any]:
        """Its figures are drawn again if they are needed."""
        return vars(self) | {"_drawn": {}}

    def _rendered(self, *rounds: Sequence[str]) -> Generator[dict[str, bytes], None, None]:
        """The content of each round's files, by names such as mds.png. Other cores meanwhile draw the next round."""
        from nptcore.plots.house_style import drawn, rendered

        def render(task: tuple[str, list[str]]) -> dict[str, bytes]:
            stem, kinds = task
            figure = self._drawn.get(stem) or drawn(self.drawings[stem])
            files = {f"{stem}.{kind}": rendered(figure, kind) for kind in kinds}
            del figure
            gc.collect(1)  # a figure's parts refer to each other, and hold its pixels until they are collected
            return files

        by_round = [_kinds_by_stem(names) for names in rounds]
        tasks = [task for kinds in by_round for task in kinds.items()]
        with closing(in_processes(render, tasks, self.threads if can_fork() else 1, first_here=False)) as results:
            for kinds in by_round:
                found: dict[str, bytes] = {}
                with progress_bar("drawing", len(kinds), "figures", delay=12) as advance:
                    for files in islice(results, len(kinds)):
                        found |= files
                        advance(1)
                yield found

    def _shown_names(self) -> list[str]:
        shown = [own.stem for section in self.sections for own in section.figures if own.is_shown]
        return [f"{stem}.png" for stem in shown if stem in self.drawings]

    def page_data(self) -> dict[str, Any]:
        """What the page's scripts draw from."""
        return {"traces": self.traces}

    def page(self, pictures: Mapping[str, bytes] | None = None, data: Mapping[str, Any] | None = None) -> str:
        if pictures is None:
            (pictures,) = self._rendered(self._shown_names())
        pictures = {**self.other_jobs_images, **pictures}
        top = {"subtitle": self.subtitle, "notes": self.notes, "methods": self.paragraphs, "summary": self.summary()}
        tables = {**self.other_jobs_tables, **self.tables}
        return render_page(
            self.title, self.sections, tables, pictures, self.warnings, **top, **(data or self.page_data())
        )

    def write(
        self,
        folder: ResultsFolder,
        figures: str = "all",
        inputs: Sequence[Path] = (),
        on_page: Callable[[Path], None] | None = None,
        distances: Mapping[str, Writer] | None = None,
    ) -> Path:
        """The page comes first, and the figures last. Then the page is written again, with their files in it."""
        require_choice("figures", figures, tuple(FIGURE_KINDS))
        names = [f"{stem}.{kind}" for stem in self.drawings for kind in FIGURE_KINDS[figures]]
        pictures: dict[str, bytes] = {}
        data, shown = cache(self.page_data), self._shown_names()
        rounds = self._rendered(shown, [name for name in names if name not in shown])

        def write_page(file: Path) -> None:
            pictures.update(next(rounds))
            write_text(file, self.page(pictures, data()))
            if on_page:
                on_page(file)

        def write_figure(file: Path) -> None:
            if file.name not in pictures:
                pictures.update(next(rounds))
                write_text(folder.path / "report.html", self.page(pictures, data()))
            write_bytes(file, pictures[file.name])

        tables = {"warnings": warnings_table(self.warnings), **self.tables}
        files: dict[str, Writer] = {"report.html": write_page}
        files |= {f"{stem}.tsv": partial(write_table, rows=table) for stem, table in tables.items()}
        files |= self.other_files | dict(distances or {})
        files |= {f"figures/{name}": write_figure for name in names}
        folder.check_output_not_input(inputs, files)
        with closing(rounds):
            folder.save(files, is_a_sections_file)
        return folder.path / "report.html"


def _kinds_by_stem(names: Sequence[str]) -> dict[str, list[str]]:
    kinds = defaultdict(list)
    for stem, _, kind in (name.rpartition(".") for name in names):
        kinds[stem].append(kind)
    return kinds


def check_report_fits(folder: StrPath, settings: Options, figures: str, inputs: Sequence[Path] = ()) -> None:
    """Before any work is done: the report will replace none of the user's files."""
    unwanted = tuple(f".{kind}" for kind in FIGURE_KINDS["all"] if kind not in FIGURE_KINDS[figures])
    files = [name for name in files_for(settings) if not name.endswith(unwanted)]
    results = ResultsFolder(folder)
    results.check_output_not_input(inputs, files)
    results.check_no_overwrite(files)
