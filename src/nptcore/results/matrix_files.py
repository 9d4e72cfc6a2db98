"""What stands beside a stored matrix: its square table, or a note on why a file is too large to write."""

import logging
from pathlib import Path

from nptcore.core.matrix import DistanceMatrix
from nptcore.support.storage import write_text
from nptcore.support.tsv import distance_lines, write_lines

log = logging.getLogger(__name__)


def file_beside(matrix_file: Path, subjects: int, max_matrix_subjects: int, max_tsv_subjects: int) -> Path:
    if subjects > max_matrix_subjects:
        return matrix_file.with_suffix(".npz.skipped.txt")
    return matrix_file.with_suffix(".distances.tsv.skipped.txt" if subjects > max_tsv_subjects else ".distances.tsv")


def write_beside(matrix_file: Path, subjects: int, max_matrix_subjects: int, max_tsv_subjects: int) -> None:
    target = file_beside(matrix_file, subjects, max_matrix_subjects, max_tsv_subjects)
    if target.suffix == ".tsv":
        write_square_table(matrix_file, target)
    else:
        write_skip_note(target, max_matrix_subjects, max_tsv_subjects)


def write_skip_note(note_file: Path, max_matrix_subjects: int, max_tsv_subjects: int) -> None:
    skipped = note_file.with_name(note_file.name.removesuffix(".skipped.txt"))
    if skipped.suffix == ".npz":
        key, most, comfort = "max_matrix_subjects", max_matrix_subjects, "The report does not need it."
        stale = [skipped, skipped.with_suffix(".distances.tsv")]
    else:
        key, most, comfort = "max_tsv_subjects", max_tsv_subjects, "The .npz beside it holds the squared distances."
        stale = [skipped]
    note = f"{skipped.name} was not written: there are over {most:,} subjects. {comfort} Raise {key} to get it."
    for file in filter(Path.exists, stale):  # from an earlier, smaller cohort, it would pass for this one's
        file.replace(f"{file}.outdated")
        note += f" The earlier {file.name} now ends in .outdated."
    log.debug("%s", note)
    write_text(note_file, note + "\n")


def write_square_table(matrix_file: Path, table_file: Path) -> None:
    matrix = DistanceMatrix.load(matrix_file)
    write_lines(table_file, distance_lines(matrix.ids, matrix.squared))
    for file in (matrix_file, table_file):
        Path(f"{file}.skipped.txt").unlink(missing_ok=True)
