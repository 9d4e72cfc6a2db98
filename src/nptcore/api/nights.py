"""Each night's figures and pictures, which need no cohort to compare them with."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from nptcore.api.read import ONE_IS_LEFT, READERS, NoNightLeftError, read_observations, source_of
from nptcore.core.options import Options, Source
from nptcore.core.study import NIGHTS, OTHER_EVENTS, TRACES, Study
from nptcore.reading.rows import attrition_summary
from nptcore.report.document import FIGURE_KINDS, is_an_answer, write_figures, write_tables
from nptcore.report.page import Section, render_page
from nptcore.report.question import Finding
from nptcore.report.sections import attrition, nights as signal
from nptcore.results.folder import check_output_not_input, manifest_of
from nptcore.support.errors import Concern, InputError, counted, listing, require_choice, require_integer, warn
from nptcore.support.storage import StrPath, write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TITLE = "Overnight oximetry"


@dataclass(frozen=True, eq=False, repr=False)
class Nights:
    """What `read_nights` returns.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each recording, as in `nights.tsv`.
    events : pandas.DataFrame
        The kept events of every night, also of those that a cohort would leave out.
    warnings : list of str
        What is suspect about the recordings.
    """

    table: pd.DataFrame
    events: pd.DataFrame
    warnings: list[Concern]
    _notes: list[str] = field(default_factory=list)
    _tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    _source: Source = field(default_factory=Source)

    def __repr__(self) -> str:
        return f"Nights({counted(len(self.table), 'recording')}, {counted(len(self.warnings), 'warning')})"

    def figure(self, id: str) -> Figure:
        """Draw a whole night: its signal, artefacts, stages, and kept and rejected events.

        Parameters
        ----------
        id : str
            The night's id in `table`. Its files are read again.

        Returns
        -------
        matplotlib.figure.Figure
            Its `savefig` writes it to a file.
        """
        from nptcore.plots.house_style import drawn
        from nptcore.plots.nights import nights_figure
        from nptcore.sleep.nights import read_trace

        files = self._tables[TRACES].set_index("id")
        if str(id) not in files.index:
            raise InputError(f"There is no night {id!r}. Name one of {listing(files.index)}.")
        recording, hypnogram = files.loc[str(id), ["recording", "hypnogram"]]
        trace = read_trace(self._source, (Path(recording), Path(hypnogram) if hypnogram else None))
        return drawn(partial(nights_figure, _TITLE, trace.samples().assign(id=str(id))))

    def save(self, folder: StrPath, figures: str = "all") -> Path:
        """Write `report.html`, `nights.tsv`, `events.tsv` and the figures.

        Parameters
        ----------
        folder : str or pathlib.Path
            Where they go. Earlier results of nptcore's there are replaced.
        figures : {"all", "png", "pdf", "none"}, default "all"
            Which files of the figures to write.

        Returns
        -------
        pathlib.Path
            The page.
        """
        from nptcore.plots.house_style import drawn, rendered

        folder = Path(folder).expanduser()
        require_choice("figures", figures, tuple(FIGURE_KINDS))
        answer = signal.answer_from(_TITLE, self._tables)
        tables = {"nights": self.table, "events": self.events, "attrition": self._tables["attrition"]}
        files = ["report.html", "warnings.tsv", *(f"{stem}.tsv" for stem in tables)]
        files += [f"figures/{stem}.{kind}" for stem in answer.figures for kind in FIGURE_KINDS[figures]]
        check_output_not_input(folder, READERS["oximetry"].files(self._source), files)
        pictures = {stem: drawn(drawing) for stem, drawing in answer.figures.items()}
        images = {stem: rendered(figure, "png") for stem, figure in pictures.items()}
        top: dict[str, Any] = {"warnings": self.warnings, "traces": signal.trace_data(self._tables)}
        page = render_page(_TITLE, self._sections(answer.findings), tables, images, **top)
        with manifest_of(folder).writing(files, lambda name: is_an_answer(name) or name.startswith("distances/")):
            write_text(folder / "report.html", page)
            write_tables(tables, self.warnings, folder)
            write_figures(pictures, folder, FIGURE_KINDS[figures], images)
        return folder / "report.html"

    def _sections(self, findings: list[Finding]) -> list[Section]:
        read = f"{counted(len(self.table), 'recording')} {'was' if len(self.table) == 1 else 'were'} read."
        who = Finding("Who was analysed", [read, attrition_summary(self._tables["attrition"]), *self._notes])
        own = signal.QUESTION
        return [
            Section(who.headline, {"attrition": attrition.QUESTION.tables["attrition"]}, {}, [who], "who"),
            Section(own.heading, own.tables, own.figures, findings, own.part, own.only_files),
        ]


def read_nights(path: Any, *, threads: int = 1, **keys: Any) -> Nights:
    """Measure overnight SpO2 recordings, be they one or thousands.

    The detector is not ABOSA, and not a medical device.

    Parameters
    ----------
    path : str or pathlib.Path
        A recording, a folder of them, or a glob.
    threads : int, default 1
        The number of cores on which to read.
    **keys
        Any key of an oximetry cohort, such as `hypnograms`, `channel` or `min_depth`.

    Returns
    -------
    Nights
        The table of figures, the events, and a picture of any night.

    Examples
    --------
    A made-up hour, with a fall of 8 points each minute:

    >>> import numpy as np, pandas as pd
    >>> from nptcore import read_nights
    >>> seconds = np.arange(3600)
    >>> spo2 = np.interp(seconds % 60, [10, 26, 34], [96, 88, 96]).round()
    >>> pd.DataFrame({"second": seconds, "SpO2": spo2}).to_csv("night.csv", index=False)
    >>> nights = read_nights("night.csv")
    >>> nights.table[["id", "hours", "odi4", "min_spo2"]]
          id  hours  odi4  min_spo2
    0  night    1.0  60.0      88.0
    >>> nights.figure("night").savefig("night.png")
    """
    require_integer("threads", threads, 1)
    source = source_of(Options.of(keys | {"path": path, "format": "oximetry"})).changed(threads=threads)
    try:
        nights = nights_of(read_observations(source), source)
    except NoNightLeftError as error:
        nights = nights_of(error, source)
    warn(nights.warnings)
    return nights


def nights_of(read: Study | NoNightLeftError, source: Source, is_for_a_report: bool = False) -> Nights:
    """One who asked for a report is told why there is none."""
    if isinstance(read, Study):
        warnings, notes = list(read.warnings), list(read.notes)
        cause = next((note for note in notes if note.startswith(ONE_IS_LEFT)), "")
    else:
        warnings, notes = list(read.messages.concerns.values()), list(read.messages.notes)
        cause = f"No night is left to compare. {read.advice}"
    if is_for_a_report:
        message = f"No distances, map or tests could be made, so this report has only each night's figures. {cause}"
        warnings.insert(0, Concern(message, "too few nights"))
    events = pd.concat([read.tables["events"], read.tables[OTHER_EVENTS]], ignore_index=True)
    return Nights(read.tables[NIGHTS], events, warnings, notes, {**read.tables, "attrition": read.attrition}, source)


def study_or_nights(read: Callable[[], Study], source: Source) -> Study | Nights:
    """Nights, if too few recordings are left to compare."""
    try:
        study = read()
    except NoNightLeftError as error:
        return nights_of(error, source, is_for_a_report=True)
    if source.format == "oximetry" and len(study.cohort) < 2:
        return nights_of(study, source, is_for_a_report=True)
    return study
