"""A cohort of desaturation events from ABOSA's output, with the paper's filters (Shao et al. 2026, section 4)."""

import logging
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from nptcore.errors import InputError, listing
from nptcore.readers.abosa.events import COLUMNS, file_subject, read_events
from nptcore.readers.abosa.layout import find_layout
from nptcore.readers.abosa.odi import add_odi
from nptcore.readers.abosa.words import holds_no_desaturations
from nptcore.readers.files import event_files, odi_table, stem
from nptcore.readers.intake import Collector, Intake, where_steps
from nptcore.readers.remarks import note
from nptcore.support.progress import progress_bar

# Bounds are inclusive. A depth is a difference of two readings, which may have been stored in single precision.
_EVENT_SLACK = 1 - 2e-6
_ODI_SLACK = 1 - 1e-9

log = logging.getLogger(__name__)


def read_source(source: Mapping[str, Any]) -> Intake:
    """`source` is a cohort of the config, with its defaults filled in."""
    settings, intake = source["abosa"], _read_files(source)
    columns = intake.columns
    intake.keep_rows("not a summary row", columns["is_event"] == 1)
    intake.keep_rows("not a recovery or other event", columns["is_desaturation"] != 0)
    intake.keep_complete_rows(COLUMNS)
    intake.keep_rows(f"depth ≥ {settings['min_depth']:g}", columns["depth"] >= settings["min_depth"] * _EVENT_SLACK)
    shortest = settings["min_duration"]
    intake.keep_rows(f"duration ≥ {shortest:g} s", columns["duration"] >= shortest * _EVENT_SLACK)
    intake.keep_rows("during sleep", columns["is_asleep"] == 1)
    if table := odi_table(source):
        add_odi(intake, table, settings)
    if lowest := settings["min_odi"]:
        intake.keep_subjects("has an ODI" if "odi" in settings else "has a sleep time", ~np.isnan(intake.facts["odi"]))
        intake.keep_subjects(f"ODI ≥ {lowest:g}", intake.facts["odi"] >= lowest * _ODI_SLACK)
    return intake


def _read_files(source: Mapping[str, Any]) -> Intake:
    paths = [Path(path).expanduser() for path in source["path"]]
    files, left_out = event_files(paths)
    combined = len(paths) == 1 and paths[0].is_file()
    if others := {file for file in files if file not in paths and holds_no_desaturations(stem(file))}:
        files, left_out = [file for file in files if file not in others], [*left_out, *sorted(others)]
    if left_out:
        note(f"Left out, as they hold no desaturations: {listing([entry.name for entry in left_out], 4)}.")
    if not files:
        raise InputError(f"{listing(paths)} holds only recoveries or summaries. Name the folder of event tables.")
    collector, choices = Collector(COLUMNS), Counter[str]()
    with progress_bar("reading", len(files), "files") as advance:
        for file in files:
            layout = find_layout(file, source, combined)
            if layout:
                collector.add(file, *read_events(layout, source, combined))
            else:
                name = file_subject(file, source["abosa"].get("subject_pattern"))
                collector.add(
                    file, np.empty(0, dtype=np.int32), [name], [np.empty(0)] * len(COLUMNS), np.empty(0, np.int16)
                )
            choices[str(layout or "no cells")] += 1
            advance(1)
    for rank, (choice, count) in enumerate(choices.most_common()):
        log.log(logging.INFO if rank < 5 else logging.DEBUG, "Chosen in %d files: %s.", count, choice)
    return collector.intake(", ".join(map(str, paths)), where_steps(source))
