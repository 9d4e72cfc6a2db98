"""A cohort of desaturation events from SpO2 recordings, with the paper's filters."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from nptcore.core.ledger import Ledger
from nptcore.core.options import Options, Source
from nptcore.core.sleep_options import NIGHT_INDICES, NON_REM, SLEEP, OximetryOptions
from nptcore.formats.paths import expanded, is_table, visible
from nptcore.reading.kept_rows import KeptRows
from nptcore.reading.reader import Reader
from nptcore.reading.rows import Intake, RowCollector
from nptcore.reading.subjects import file_label, final_ids
from nptcore.reading.where import apply_where
from nptcore.sleep import edf, hugcdn
from nptcore.sleep.events import LABELS, USUAL_VARIABLES, keep_deep_and_long, keep_high_odi, subject_id
from nptcore.sleep.hypnograms import matched
from nptcore.sleep.stages import STAGE_NAMES
from nptcore.support.advice import option, setting
from nptcore.support.arrays import Flags
from nptcore.support.messages import InputError, listing, note
from nptcore.support.progress import progress_bar
from nptcore.support.threads import in_processes

if TYPE_CHECKING:
    from nptcore.sleep.nights import Night

_VARIABLES = ["duration", "depth", "nadir", "area", "recovery_duration", "recovery_area"]
_SUFFIXES = (*edf.SUFFIXES, ".mat")
_FACTS = ("hours", "artefact_share", "apnoea_share")  # of subjects.tsv


def _source(spec: Options) -> Source:
    variables = spec.variables or USUAL_VARIABLES
    if unknown := [name for name in variables if name not in _VARIABLES]:
        raise InputError(f"An event has no variable {listing(unknown)}. Choose among {listing(_VARIABLES)}.")
    known = {
        *READER.derived,
        *map(str.casefold, [*spec.named_groups, *filter(spec.may_be_worked_out, spec.asked_covariates)]),
    }
    if spec.covariates is None and any(name.casefold() not in known for name in spec.asked_covariates):
        unknown = [name for name in spec.asked_covariates if name.casefold() not in known]
        raise InputError(
            f"{listing(unknown)} is none of a night's own figures, which are {listing(READER.derived, 30)}. Other "
            f"covariates need a file: add {setting('covariates.path', 'FILE')}."
        )
    if spec.pool:
        raise InputError("Recordings cannot be pooled. Make each night a subject, and say whose it is with person.")
    return spec.source(variables=variables, oximetry=spec.oximetry or OximetryOptions())


def _listed(place: str) -> list[Path]:
    entries = [entry for path in expanded(place) for entry in (visible(path) if path.is_dir() else [path])]
    return [entry for entry in entries if entry.is_file()]


def _recordings_and_hypnograms(source: Source) -> tuple[list[Path], list[Path]]:
    settings, recordings = source.oximetry or OximetryOptions(), []
    hypnograms = _listed(settings.hypnograms) if settings.hypnograms else []
    for path in [path for place in source.paths for path in expanded(place)]:
        inside = visible(hugcdn.signal_folder(path)) if path.is_dir() else []
        if "/" in (source.subject_pattern or ""):
            inside = [file for entry in inside for file in (visible(entry) if entry.is_dir() else [entry])]
        signals = [file for file in inside if file.suffix.lower() in _SUFFIXES]
        recordings += (signals or list(filter(is_table, inside))) if path.is_dir() else [path]
    others = {file.resolve() for file in [*hypnograms, *map(Path, source.beside)]}
    recordings = [file for file in recordings if file.resolve() not in others] or recordings
    if not recordings:
        raise InputError(f"{listing(source.paths)} holds no EDF file or table. Name the folder of recordings.")
    return recordings, hypnograms


def _files(source: Source) -> list[Path]:
    recordings, hypnograms = _recordings_and_hypnograms(source)
    return [*recordings, *hypnograms, *filter(None, map(hugcdn.labels_file, recordings))]


def read_source(source: Source) -> Intake:
    # A dry run needs no compiler.
    from nptcore.sleep.night_checks import check_nights, staged_alike
    from nptcore.sleep.night_tables import night_tables
    from nptcore.sleep.nights import read_night
    from nptcore.sleep.traces import bins_for

    settings = source.oximetry or OximetryOptions()
    recordings, hypnograms = _recordings_and_hypnograms(source)
    stages = matched(recordings, hypnograms, source.subject_pattern)
    files = [(file, stages.get(file)) for file in recordings]
    nights = []
    with progress_bar("reading", len(files), "recordings") as advance:
        for night in in_processes(partial(read_night, source, bins_for(len(files))), files, source.threads):
            nights.append(night)
            advance(1)
    nights = staged_alike(recordings, nights, settings)
    check_nights(recordings, nights, settings)
    intake = _intake(source, recordings, nights)
    passed = _filter(intake, source, settings, any(night.is_staged for night in nights))
    intake.advice_if_too_few = _why_too_few(intake, settings)
    intake.tables = partial(night_tables, intake, passed, nights, files, source)
    return intake


def _intake(source: Source, recordings: Sequence[Path], nights: Sequence["Night"]) -> Intake:
    ledger = Ledger(used_values={value for night in nights for value in night.used_values})
    collector = RowCollector(list(nights[0].events), ledger)
    for file, night in zip(recordings, nights, strict=True):
        is_named = file.suffix.lower() in _SUFFIXES and "/" not in (source.subject_pattern or "")
        label = file.stem if is_named else file_label(file, source)
        name = subject_id(label, source.subject_pattern, file, ledger)
        codes = np.zeros(len(night.events["start"]), np.int32)
        collector.add(file, codes, final_ids([name], source, source.id_column, ledger), list(night.events.values()))
    usable = "is readable, and has any hypnogram it needs", np.array([not night.fault for night in nights])
    intake = collector.intake(", ".join(source.paths), if_empty="has events", usable=usable)
    intake.variables = source.variables or USUAL_VARIABLES
    known = [name for name in _FACTS if any(name in night.facts for night in nights)]
    intake.facts = {name: np.array([night.facts.get(name, np.nan) for night in nights]) for name in known}
    stages = intake.columns["stage"]
    intake.columns["is_asleep"] = (stages >= SLEEP).astype(np.float64)
    intake.columns["stage"] = np.where(stages >= NON_REM, stages - NON_REM, np.nan)
    intake.levels["stage"] = list(STAGE_NAMES[NON_REM:])
    uses_stages = "stage" in source.row_labels
    if uses_stages and not (stages >= NON_REM).any() and len(stages):
        raise InputError(
            f"No event has a stage. Give {option('oximetry.hypnograms')}; and if their stages are codes of your own, "
            f"{option('oximetry.rem_stages')}."
        )
    return intake


def _filter(intake: Intake, source: Source, settings: OximetryOptions, is_staged: bool) -> Flags:
    """Returns which events passed, before whole nights were left out."""
    hour = "hour of sleep" if is_staged else "valid recorded hour"
    apply_where(intake, source)
    keep_deep_and_long(intake, settings)
    if is_staged:
        intake.keep_rows("during sleep", intake.columns["is_asleep"] == 1)
    else:
        note("There is no hypnogram, so ODI is per valid recorded hour, not per hour of sleep.")
    intake.facts["odi"] = intake.counts() / np.where(intake.facts["hours"] > 0, intake.facts["hours"], np.nan)
    intake.facts["odi_per"] = np.full(len(intake.ids), hour)
    passed = intake.kept.copy()
    keep_high_odi(intake, settings, "has an ODI", "" if is_staged else f" per {hour}")
    intake.reasons[(intake.facts["hours"] == 0) & (intake.reasons != "")] = "no valid signal during sleep"
    intake.reasons[intake.facts["artefact_share"] == 1] = "no valid signal"
    intake.labels = {"odi": "ODI (events/h)" if is_staged else "ODI (events per recorded hour)"}
    intake.labels |= {"hours": "Valid time (h)", "artefact_share": "Share of artefact"}
    intake.methods = (
        "Desaturations were found in SpO2 by nptcore's detector, which is not ABOSA and has not been compared with "
        f"it. We kept falls of at least {settings.min_depth:g} points and {settings.min_duration:g} s, and computed "
        f"ODI per {hour}."
    )
    return passed


def _why_too_few(intake: Intake, settings: OximetryOptions) -> str:
    odis = intake.facts["odi"]
    if not (intake.facts["artefact_share"] < 1).any():
        return f"No recording has a valid signal, between 50 and 100%. Check {option('oximetry.channel')}."
    if not (intake.facts["hours"] > 0).any():
        return f"No recording has a valid signal during sleep. Check {option('oximetry.hypnograms')}."
    if ((odis > 0) & (odis < settings.min_odi)).any():
        return (
            f"Nights with an ODI under {settings.min_odi:g} are left out, and the highest here is "
            f"{np.nanmax(odis):.1f}. To keep every night with an event, set {setting('oximetry.min_odi', 0)}."
        )
    if len(odis) == 1 and odis[0] > 0:
        return "Name a folder or a glob of several recordings."
    return (
        f"Too few nights have an event that passes {option('oximetry.min_depth')} and "
        f"{option('oximetry.min_duration')}."
    )


READER = Reader(
    _source,
    _files,
    lambda source: KeptRows.of(read_source(source), source),
    derived=("odi", *_FACTS, *NIGHT_INDICES),
    labels=LABELS
    | NIGHT_INDICES
    | {"nadir": "Nadir (%)", "area": "Area (% × s)", "apnoea_share": "Share of apnoea epochs"}
    | {"recovery_duration": "Recovery (s)", "recovery_area": "Area of the recovery (% × s)"},
    has_results_without_cohort=True,
    other_columns=("spo2", "time"),
)
