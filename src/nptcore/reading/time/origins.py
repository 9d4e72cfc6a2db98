"""Each subject's own zero of time, such as an admission, from the covariates or from a column of the rows."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from nptcore.core.ledger import Ledger
from nptcore.core.options import Source
from nptcore.formats.cells.header import Header
from nptcore.formats.cells.times import Times
from nptcore.formats.sheet import frame_sheet
from nptcore.reading.covariates.files import lacking_from, read_covariates
from nptcore.reading.covariates.joins import indexed_by_id
from nptcore.reading.time.columns import read_other_times
from nptcore.reading.time.order import clock_and_instants
from nptcore.support.advice import option
from nptcore.support.arrays import Floats
from nptcore.support.headers import header_key
from nptcore.support.ids import as_id
from nptcore.support.messages import InputError, collect_messages


def is_origin_among_rows(source: Source) -> bool:
    if source.origin in (None, "first") or (source.origins is not None and source.origin in source.origins):
        return False
    return bool(lacking_from(source.subject_table, [str(source.origin)]))


def _among_covariates(source: Source) -> pd.Series:
    """By id. The index is named after the columns of ids."""
    name = str(source.origin)
    if source.origins is not None and name in source.origins:
        frame, keys = indexed_by_id(source.origins, source)
    else:
        assert source.subject_table
        with collect_messages(quietly=True):  # the covariates are read again later, and that says what there is to say
            frame = read_covariates(source.subject_table.changed(categorical=[name]), [name], Ledger())
        frame, keys = frame.astype(object), frame.attrs["keys"]
    return frame[name].rename(index=as_id).rename_axis([tuple(keys)])


def origin_instants(
    source: Source, ids: Sequence[str], parts: pd.DataFrame | None, kind: Times, among_rows: pd.DataFrame
) -> Floats:
    """For each subject, on the scale of the rows' instants."""
    stated = among_rows[source.origin].astype(object) if source.origin in among_rows else _among_covariates(source)
    keys = pd.Index(ids)
    if parts is not None and isinstance(stated.index.name, tuple):
        spellings = {header_key(name): name for name in parts}
        names = [spellings.get(header_key(key.rpartition("=")[2])) for key in stated.index.name]
        if names and all(names):
            keys = pd.Index(list(map("_".join, parts.loc[list(ids), names].to_numpy())))
    name = str(source.origin)
    frame = stated[~stated.index.duplicated()].reindex(keys).to_frame(name).reset_index(drop=True)
    table = Header(frame_sheet(Path("the covariates"), frame), 0).read([name], source.changed(time=None))
    times = read_other_times(table, [name], source.time_format)
    if np.isnan(times.clock).all():
        return times.clock
    if times.has_dates != kind.has_dates:
        raise InputError(f"{option('origin')}: of {name!r} and the rows' times, only one has dates. Write them alike.")
    if kind.offsets is not None and times.offsets is None and not source.timezone:
        raise InputError(
            f"The rows' times have offsets, and {name!r} has none. Name its clock with {option('timezone')}."
        )
    return clock_and_instants(replace(times, has_clock=True), np.arange(len(ids)), source.timezone)[1]
