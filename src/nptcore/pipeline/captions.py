"""The captions of `snakemake --report`."""

from collections.abc import Callable
from pathlib import Path

from nptcore.paper.pages import all_sections
from nptcore.support.storage import write_text


def caption_writer() -> Callable[[str], tuple[str, str] | None]:
    """A function from a result's path to its heading and a file with its caption, as `snakemake --report` wants."""
    known = {"report.html": ("The report", "Everything on one page."), "tables.html": ("All tables", "Each explained.")}
    for section in all_sections():
        known |= {f"{stem}.tsv": (section.heading, text) for stem, text in section.tables.items()}
        known |= {f"{stem.removesuffix('-*')}.png": (section.heading, text) for stem, text in section.figures.items()}

    def caption(result: str) -> tuple[str, str] | None:
        path = Path(result)
        stems = [name for name in known if name.endswith(path.suffix) and path.stem.startswith(Path(name).stem)]
        if not stems or path.name in ("subjects.tsv", "mds.tsv", "mds-vs-exact.tsv", "effects.tsv", "events.tsv"):
            return None
        heading, text = known[name := max(stems, key=len)]
        file = Path(".snakemake", "captions", f"{name}.rst").absolute()
        if not file.exists() or file.read_text(encoding="utf-8") != text:
            write_text(file, text)
        return heading, str(file)

    return caption
