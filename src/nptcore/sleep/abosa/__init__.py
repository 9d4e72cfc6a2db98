"""A cohort of desaturation events from ABOSA's output, with the paper's filters (Shao et al. 2026, section 4)."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nptcore.core.ledger import Ledger
from nptcore.core.options import Options, Source
from nptcore.core.sleep_options import AbosaOptions
from nptcore.formats.paths import expanded, is_table, stem, table_files, visible
from nptcore.reading.kept_rows import KeptRows
from nptcore.reading.reader import Reader
from nptcore.reading.rows import Intake, RowCollector
from nptcore.reading.where import where_steps
from nptcore.sleep.abosa.events import COLUMNS, file_subject, read_events
from nptcore.sleep.abosa.layout import find_layout
from nptcore.sleep.abosa.odi import add_odi, odi_table
from nptcore.sleep.abosa.words import holds_no_desaturations
from nptcore.sleep.events import LABELS, USUAL_VARIABLES, keep_deep_and_long, keep_high_odi
from nptcore.sleep.stages import label_keys
from nptcore.support.messages import InputError, listing, note
from nptcore.support.progress import progress_bar
from nptcore.support.storage import StrPath

log = logging.getLogger(__name__)
_BESIDE_EVENTS = re.compile("(ParameterValues|ExtraInfo)_", re.IGNORECASE)
_DEEPEST_RUN = 3


def _source(spec: Options) -> Source:
    settings, variables = spec.abosa or AbosaOptions(), spec.variables or USUAL_VARIABLES
    if unknown := [name for name in variables if name not in USUAL_VARIABLES]:
        raise InputError(
            f"ABOSA's variables are depth and duration, not {listing(unknown)}. Name their headers under abosa.columns."
        )
    known = {
        *READER.derived,
        *map(str.casefold, [*spec.named_groups, *filter(spec.may_be_worked_out, spec.asked_covariates)]),
    }
    if spec.covariates is None and any(name.casefold() not in known for name in spec.asked_covariates):
        raise InputError("color_by needs a covariates file. Add covariates: {path: …, subject: …}.")
    if both := sorted(label_keys(settings.desaturation_types) & label_keys(settings.other_types)):
        raise InputError(f"{listing(both)} is in both abosa.desaturation_types and abosa.other_types. Keep it in one.")
    settings = settings.changed(subject_pattern=settings.subject_pattern or spec.subject_pattern)
    return spec.source(
        variables=variables, abosa=settings, subject_table=odi_table(spec, settings, READER.usual_subject)
    )


def _files(source: Source) -> list[Path]:
    return event_files(source.paths)[0] + (table_files(source.subject_table.path) if source.subject_table else [])


def read_source(source: Source) -> Intake:
    settings = source.abosa or AbosaOptions()
    intake = _read_files(source, settings)
    intake.variables = source.variables or USUAL_VARIABLES
    intake.keep_rows("not a summary row", intake.columns["is_event"] == 1)
    intake.keep_rows("not a recovery or other event", intake.columns["is_desaturation"] != 0)
    intake.keep_complete_rows(COLUMNS)
    keep_deep_and_long(intake, settings)
    if settings.no_stages:
        note("There are no sleep stages, so events during wake count too, also in ODI.")
        intake.labels = {"odi": "ODI (events/h, wake included)"}
    else:
        intake.keep_rows("during sleep", intake.columns["is_asleep"] == 1)
    if source.subject_table:
        add_odi(intake, source.subject_table, settings)
    keep_high_odi(intake, settings, "has an ODI" if settings.odi else "has a sleep time")
    return intake


def _read_files(source: Source, settings: AbosaOptions) -> Intake:
    paths = [Path(path).expanduser() for path in source.paths]
    files, left_out = event_files(paths)
    combined = len(paths) == 1 and paths[0].is_file()
    if others := {file for file in files if file not in paths and holds_no_desaturations(stem(file))}:
        files, left_out = [file for file in files if file not in others], [*left_out, *sorted(others)]
    if left_out:
        note(f"Left out, as they hold no desaturations: {listing([entry.name for entry in left_out], 4)}.")
    if not files:
        raise InputError(f"{listing(paths)} holds only recoveries or summaries. Name the folder of event tables.")
    collector, choices = RowCollector(COLUMNS, Ledger(), source.pool), Counter[str]()
    with progress_bar("reading", len(files), "files") as advance:
        for file in files:
            layout = find_layout(file, source, settings, combined)
            if layout:
                collector.add(file, *read_events(layout, source, settings, combined, collector.ledger))
            else:
                name = file_subject(file, settings.subject_pattern, collector.ledger)
                collector.add(
                    file, np.empty(0, dtype=np.int32), [name], [np.empty(0)] * len(COLUMNS), np.empty(0, np.int16)
                )
            choices[str(layout or "no cells")] += 1
            advance(1)
    for rank, (choice, count) in enumerate(choices.most_common()):
        log.log(logging.INFO if rank < 5 else logging.DEBUG, "Chosen in %d files: %s.", count, choice)
    return collector.intake(", ".join(map(str, paths)), where_steps(source))


READER = Reader(
    _source,
    _files,
    lambda source: KeptRows.of(read_source(source), source),
    usual_subject="nsrrid",
    derived=("odi", "sleep_hours"),
    labels=LABELS,
    other_columns=("stage", "event_type"),
)


def event_files(paths: Sequence[StrPath]) -> tuple[list[Path], list[Path]]:
    """The event tables of ABOSA runs or plain folders, and the entries that are left out."""
    files: list[Path] = []
    left_out: list[Path] = []
    for path in [path for place in paths for path in expanded(place)]:
        runs = _event_folders(path, _DEEPEST_RUN) if path.is_dir() else []
        found = [file for run in runs for file in visible(run) if is_table(file)] if runs else table_files(path)
        if not found:
            raise InputError(f"The EventData folders in {path} hold no table. Run ABOSA again, or name another folder.")
        if path.is_dir():
            used = {*found, *runs, *(parent for run in runs for parent in run.parents)}
            entries = (entry for folder in dict.fromkeys([path, *runs]) for entry in visible(folder))
            left_out += [entry for entry in entries if entry not in used and not _BESIDE_EVENTS.match(entry.name)]
        files += found
    return files, left_out


def _event_folders(folder: Path, depth: int) -> list[Path]:
    if folder.name.lower().startswith("eventdata"):
        return [folder]
    return [run for entry in visible(folder) if depth and entry.is_dir() for run in _event_folders(entry, depth - 1)]
