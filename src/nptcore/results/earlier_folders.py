"""Which files are nptcore's in a folder from before there were manifests."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from nptcore.support.messages import InputError
from nptcore.support.storage import open_arrays, slugs
from nptcore.support.tsv import read_table

# Releases before the manifest: columns by which each of their tables is known, and the figures that came with it.
_EARLIER_TABLES = {
    "attrition": ("step events_dropped subjects_dropped", ["examples", "heatmap"]),
    "counts": ("count this_run", []),
    "dispersion": ("covariate spread pseudo_f", []),
    "effects": ("term contrast level low_95", []),
    "events": ("id start duration depth nadir area during", ["signal"]),
    "flagged": ("id tie_share heavy_ties", []),
    "furthest": ("id times_typical", []),
    "groups": ("covariate subjects_missing pseudo_f", ["groups"]),
    "mds": ("id mds_1 mds_2", ["mds"]),
    "mds-axes": ("axis kind spearman", ["mds-axes"]),
    "mds-summary": ("explained_1 negative_mass", []),
    "pairwise": ("covariate other_group", []),
    "parts": ("part mean_squared", ["parts"]),
    "regression": ("term part p_adjusted", []),
    "reliability": ("halves noise_share", ["noise"]),
    "sizes": ("covariate comparison shift_share", []),
    "subjects": ("id events_read exclusion", []),
    "trust": ("method pairs subjects_heavy_ties", ["trust"]),
    "warnings": ("kind column message", []),
}
_WITHOUT_RESULTS = {"pairwise": {"covariate", "note"}, "regression": {"note"}, "effects": {"note"}}
_PAGE_MARK = b"img-src data: blob:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


def is_the_workflows(folder: Path) -> bool:
    return (folder / "data" / "made").exists() or _is_our_archive(folder / "data" / "cohort.npz")


def is_our_page(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as content:
        return _PAGE_MARK in content.read(1000)


def earlier_files(folder: Path) -> Iterator[str]:
    """Known by their content, as the user's own files may have the same names."""
    tables = [stem for stem in _EARLIER_TABLES if _is_our_table(folder / f"{stem}.tsv")]
    if not (is_our_page(folder / "report.html") or is_the_workflows(folder) or "attrition" in tables):
        return
    if is_our_page(folder / "report.html"):
        yield "report.html"
    figures = [figure for stem in tables for figure in _EARLIER_TABLES[stem][1]]
    if "regression" in tables:
        figures += [f"regression-{slug}" for slug in slugs(_earlier_terms(folder, tables))]
    yield from (f"{stem}.tsv" for stem in tables)
    yield from (f"figures/{stem}.{kind}" for stem in figures for kind in ("png", "pdf"))
    for name in ("npt", "npt-scaled", "npt-euclidean"):
        if _is_our_archive(folder / "distances" / f"{name}.npz"):
            yield from (f"distances/{name}.npz", f"distances/{name}.distances.tsv")
        yield from (f"distances/{name}.{kind}.skipped.txt" for kind in ("npz", "distances.tsv"))


def _earlier_terms(folder: Path, tables: Sequence[str]) -> list[str]:
    """Those that had a figure in the regression. If it was not fitted, only the tests name them."""
    regression = read_table(folder / "regression.tsv")
    if "term" in regression:
        return list(regression["term"].unique())
    if "groups" not in tables:
        return []
    groups = read_table(folder / "groups.tsv")
    adjusters = [name for names in groups["adjusted_for"].dropna() for name in str(names).split(", ")]
    return list(dict.fromkeys([*groups["covariate"], *adjusters]))


def _is_our_table(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open(encoding="utf-8", errors="replace") as content:
        columns = set(content.readline(100_000).rstrip("\n").split("\t")) - {"data"}
    is_without_results = bool(columns) and columns <= _WITHOUT_RESULTS.get(file.stem, set())
    return is_without_results or columns.issuperset(_EARLIER_TABLES[file.stem][0].split())


def _is_our_archive(file: Path) -> bool:
    try:
        with open_arrays(file, 1) as archive:
            return "ids" in archive
    except (InputError, OSError):
        return False
