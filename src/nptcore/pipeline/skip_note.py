"""The note that stands in for a file too large to write."""

import logging
from collections.abc import Mapping
from pathlib import Path

from nptcore.storage import write_text

log = logging.getLogger(__name__)


def write_skip_note(note_file: str, limits: Mapping[str, int]) -> None:
    skipped = Path(note_file.removesuffix(".skipped.txt"))
    if skipped.suffix == ".npz":
        key, comfort = "max_matrix_subjects", "The figures do not need it. It takes 4 N² bytes for N subjects."
    else:
        key, comfort = "max_tsv_subjects", "The .npz beside it holds the squared distances."
    note = f"{skipped.name} was not written: there are over {limits[key]:,} subjects. {comfort} Raise {key} to get it."
    # A file from an earlier, smaller cohort would pass for this one's.
    for stale in (skipped, skipped.with_name(f"{skipped.name.split('.')[0]}.distances.tsv")):
        if stale.exists():
            stale.replace(stale.with_name(f"{stale.name}.outdated"))
            note += f" The earlier {stale.name} now ends in .outdated."
    log.info("%s", note)
    write_text(note_file, note + "\n")
