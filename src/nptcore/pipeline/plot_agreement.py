"""Draw the comparisons with the reference."""

from collections.abc import Sequence

from nptcore.figures.agreement import Pairs, error_boxplots, scatterplots
from nptcore.figures.style import house_style, save
from nptcore.pipeline.store import load_arrays


def _load(pairs_file: str) -> tuple[Pairs, str]:
    stored = load_arrays(pairs_file)
    methods = zip(stored["methods"].tolist(), stored["squared"], strict=True)
    return {name: (stored["exact"], values) for name, values in methods}, str(stored["reference"])


def plot_errors(pairs_files: Sequence[str], files: Sequence[str], panels: Sequence[str], title: str) -> None:
    datasets, references = zip(*map(_load, pairs_files), strict=True)
    with house_style():
        save(error_boxplots(dict(zip(panels, datasets, strict=True)), references[0]), title, files)


def plot_scatter(pairs_file: str, files: Sequence[str], title: str) -> None:
    with house_style():
        save(scatterplots(*_load(pairs_file)), title, files)
