"""Each night's figures and pictures, which need no cohort to compare them with."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from nptcore.api.read import READERS, source_of
from nptcore.core.options import Options
from nptcore.core.study import NIGHTS, OTHER_EVENTS, TRACES, ReaderResult
from nptcore.plots.canvas import Figure
from nptcore.plots.nights import nights_figure
from nptcore.reading.observations import read_observations
from nptcore.reading.rows import attrition_summary
from nptcore.report.document import Document
from nptcore.report.section import Content, Finding
from nptcore.report.sections import attrition, nights
from nptcore.report.sections.nights import nights_content, trace_data
from nptcore.results.folder import ResultsFolder
from nptcore.support.messages import Concern, InputError, counted, listing, require_integer, warn
from nptcore.support.storage import StrPath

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
    _read: ReaderResult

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
        from nptcore.sleep.nights import read_trace

        files = self._read.tables[TRACES].set_index("id")
        if str(id) not in files.index:
            raise InputError(f"There is no night {id!r}. Name one of {listing(files.index)}.")
        recording, hypnogram = files.loc[str(id), ["recording", "hypnogram"]]
        trace = read_trace(source_of(self._read.settings), (Path(recording), Path(hypnogram) if hypnogram else None))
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
        read = self._read
        document = Document(_TITLE, list(self.warnings), traces=trace_data(read.tables))
        count = f"{counted(len(self.table), 'recording')} {'was' if len(self.table) == 1 else 'were'} read."
        document.subtitle = count
        who = Finding("Who was analysed", [count, attrition_summary(read.attrition), *read.notes])
        document.add(attrition.SECTION, Content([who], {"attrition": read.attrition}), read.settings)
        document.add(nights.SECTION, nights_content(_TITLE, {**read.tables, "events": self.events}), read.settings)
        return document.write(ResultsFolder(folder), figures, read.files)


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
    options = Options.of(keys | {"path": path, "format": "oximetry"})
    read = read_observations(READERS["oximetry"], source_of(options).changed(threads=threads))
    warn(read.warnings)
    return _nights(replace(read, settings=options), read.warnings)


def nights_in_place_of_a_report(read: ReaderResult) -> Nights:
    """For when too few recordings are left to compare. The first warning says why."""
    cause = "One subject is left, and a distance needs two." if read.cohort else "No night is left to compare."
    message = "No distances, map or tests could be made, so this report has only each night's figures."
    return _nights(read, [Concern(f"{message} {cause} {read.why_too_few}", "too few nights"), *read.warnings])


def _nights(read: ReaderResult, warnings: list[Concern]) -> Nights:
    events = pd.concat([read.tables["events"], read.tables[OTHER_EVENTS]], ignore_index=True)
    return Nights(read.tables[NIGHTS], events, list(warnings), read)
