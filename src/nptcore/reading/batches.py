"""A cohort's files in batches of whole subjects, so that few rows are held at a time and several cores can read."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from nptcore.core.options import Source
from nptcore.formats.cells.header import Header
from nptcore.formats.paths import is_part
from nptcore.formats.text_blocks import is_plain_text
from nptcore.reading.file_rows import Batch, header_of, subjects_of
from nptcore.reading.subjects import file_label, id_in, subject_files
from nptcore.support.headers import is_pattern
from nptcore.support.messages import collect_messages
from nptcore.support.progress import progress_bar
from nptcore.support.threads import in_processes

BATCH_BYTES = 1 << 23  # of text
_BYTES_A_ROW = 8  # of a table in parts; with fewer, more of the parts would be read twice
_PACKING = 5  # how much larger a file that is not plain text may be as text
_MOST_REREADING = 3  # times, on average; parts that are shuffled more are read in one batch


def plan_batches(source: Source, first: Header) -> list[Batch]:
    files = subject_files(source)
    has_ids = any(map(first.has, source.subject or ()))
    has_open_variables = source.names_from and any(map(is_pattern, source.variables or ["*"]))
    if source.data is not None or has_open_variables or (source.stack and not has_ids and len(files) == 1):
        return [Batch(files)]
    is_plain = first.row == 0 and is_plain_text(first.sheet)
    if len(files) == 1:
        stretches = _stretches(files[0], first, source.subject or ()) if is_plain and has_ids else []
        return [Batch(files, is_joined=True, stretch=own) for own in stretches] if stretches[1:] else [Batch(files)]
    sizes = {file: file.stat().st_size * (1 if is_plain else _PACKING) for file in files}
    if sum(sizes.values()) > BATCH_BYTES and has_ids and (source.pool or any(map(is_part, files))):
        return _of_parts(source, files)
    groups = defaultdict(list)  # a subject's files stay together
    for file in files:
        groups[file if has_ids else id_in(file_label(file, source), source)].append(file)
    can_join = (
        is_plain and not (has_ids or source.stack) and len(groups) == len(files) and max(sizes.values()) < BATCH_BYTES
    )
    in_order = list(groups.values())
    shares = _shares([sum(map(sizes.__getitem__, own)) for own in in_order])
    return [Batch([file for own in in_order[share] for file in own], is_joined=can_join) for share in shares]


def _shares(sizes: Sequence[int]) -> Iterator[slice]:
    """Consecutive items that together fill about one batch."""
    numbers = (np.cumsum(sizes) - sizes) // BATCH_BYTES
    edges = [0, *(np.flatnonzero(np.diff(numbers)) + 1).tolist(), len(sizes)]
    return (slice(*own) for own in pairwise(edges))


def _stretches(file: Path, header: Header, subject: Sequence[str]) -> list[tuple[int, int]]:
    """They end where the id changes. None if the subjects' rows are plainly mixed; a later check finds other cases."""
    size, columns, delimiter = (
        file.stat().st_size,
        list(map(header.position, subject)),
        str(header.sheet.delimiter).encode(),
    )
    if size < 2 * BATCH_BYTES:
        return []

    def id_of(line: bytes) -> list[bytes]:
        cells = line.rstrip().split(delimiter)
        return [cells[at] for at in columns if at < len(cells)]

    with file.open("rb") as content:
        edges = [len(content.readline())]
        ids = [tuple(id_of(line)) for line in content.readlines(1 << 17)]
        if sum(a != b for a, b in pairwise(ids)) >= len(set(ids)):
            return []
        while edges[-1] + 1.5 * BATCH_BYTES < size:
            content.seek(edges[-1] + BATCH_BYTES)
            content.readline()
            line = content.readline()
            last, start = id_of(line), delimiter.join(line.split(delimiter)[: max(columns) + 1]) + delimiter
            while line and (line.startswith(start) or id_of(line) == last):  # the first test is only quicker
                line = content.readline()
            edges.append(content.tell() - len(line))
    return list(pairwise(dict.fromkeys([*edges, size])))


def _of_parts(source: Source, files: Sequence[Path]) -> list[Batch]:
    """A subject may lie in several parts, so their ids are read first. A part may then serve several batches."""
    rows: Counter[str] = Counter()
    places = defaultdict(list)
    with progress_bar("finding the subjects", len(files), "files") as advance:
        for place, counts in enumerate(in_processes(partial(_rows_of_each_subject, source), files, source.threads)):
            rows.update(counts)
            for name in counts:
                places[name].append(place)
            advance(1)
    ids = list(rows)
    batches = []
    for share in _shares([_BYTES_A_ROW * rows[name] for name in ids]):
        own = sorted({place for name in ids[share] for place in places[name]})
        batches.append(Batch([files[place] for place in own], frozenset(ids[share])))
    if not ids or sum(len(own.files) for own in batches) > _MOST_REREADING * max(len(files), len(batches)):
        return [Batch(files)]
    return batches


def _rows_of_each_subject(source: Source, file: Path) -> dict[str, int]:
    with collect_messages(quietly=True):
        header = header_of(file, source, [], is_single=True)
        codes, ids, _ = subjects_of(header.read(source.subject or [], source), source.subject or [], source, file)
    counts: Counter[str] = Counter()
    for name, count in zip(ids, np.bincount(codes, minlength=len(ids)).tolist(), strict=True):
        counts[name] += count
    return counts
