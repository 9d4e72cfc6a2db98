"""What a section of the report declares, and what it then holds. The workflow takes its outputs from the former."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from nptcore.analysis.prepared import Analysis
from nptcore.core.options import Options
from nptcore.plots.canvas import Drawing
from nptcore.results.folder import Writer
from nptcore.support.formula import Term, term_name
from nptcore.support.messages import Concern
from nptcore.support.storage import slugs

Part = Literal["who", "answers", "map", "nights", "trust", "more"]  # of the page, from the top
# Labels that many tables share.
INTERVAL = {"low": "95% interval, from", "high": "95% interval, to"}
INTERVAL_95 = {f"{end}_95": label for end, label in INTERVAL.items()}
P_VALUES = {"p_value": "p", "p_adjusted": "Adjusted p", "pseudo_f": "Pseudo-F"}
SUBJECT_COLUMNS = {
    "id": "Subject",
    "events": "Rows",
    "subjects_missing": "Subjects without a value",
    "piece_size": "Rows in a piece",
}
EXPLAINED = {"r_squared": "Share explained", "r_squared_chance": "Share by chance"}


@dataclass(frozen=True)
class TableSpec:
    stem: str  # of its file
    title: str
    caption: str
    columns: Mapping[str, str] = field(default_factory=dict)  # the page's labels, where a name is not plain enough
    shares: Mapping[str, str] = field(default_factory=dict)  # likewise, for columns that it shows as percentages
    only_in_file: Sequence[str] = ()  # columns
    is_shown: bool = True  # or only linked to


@dataclass(frozen=True)
class FigureSpec:
    stem: str
    caption: str
    is_shown: bool = True
    terms: Callable[[Options], Sequence[Term]] | None = None  # there is a figure for each, named <stem>-<term>

    def stem_for(self, term: Term, settings: Options) -> str:
        stems = {name: slug for slug, name in slugs(map(term_name, settings.all_terms)).items()}
        return f"{self.stem}-{stems[term_name(term)]}"

    def stems(self, settings: Options | None) -> list[str]:
        """Without settings, a pattern stands for the terms."""
        if self.terms is None:
            return [self.stem]
        return [self.stem_for(term, settings) for term in self.terms(settings)] if settings else [f"{self.stem}-*"]


@dataclass(frozen=True)
class Finding:
    """Plain sentences under a short headline. The `figure` of that stem stands beside them on the page."""

    headline: str
    sentences: Sequence[str]
    grade: Literal["", "good", "fair", "poor"] = ""
    figure: str = ""
    caption: str = ""

    def __str__(self) -> str:
        return " ".join(self.sentences)


@dataclass
class Content:
    findings: list[Finding] = field(default_factory=list)
    tables: dict[str, Any] = field(default_factory=dict)  # by stem: anything that makes a DataFrame
    figures: dict[str, Drawing] = field(default_factory=dict)
    methods: str = ""  # sentences for a paper
    warnings: list[Concern] = field(default_factory=list)
    files: dict[str, Writer] = field(default_factory=dict)  # that are neither table nor figure
    leads: bool = False  # its findings stand first, with its figure beside them


@dataclass(frozen=True)
class Section:
    heading: str
    tables: Sequence[TableSpec] = ()
    figures: Sequence[FigureSpec] = ()
    other_files: Sequence[str] = ()
    content: Callable[[Analysis], Content] | None = None  # None if other jobs of the workflow make its files
    part: Part = "more"
    needs: Sequence[str] = ()  # attributes of the options; with none of them set, the section is left out
    certain_with: str = ""  # likewise. Without it, only the data show whether the section has any files
    findings: Sequence[Finding] = ()  # once it has been filled

    def applies(self, settings: Options) -> bool:
        return not self.needs or any(getattr(settings, name) for name in self.needs)

    def files(self, settings: Options | None = None) -> list[str]:
        """Without settings, these are patterns."""
        if settings and self.certain_with and not getattr(settings, self.certain_with):
            return []
        stems = [stem for figure in self.figures for stem in figure.stems(settings)]
        figures = [f"figures/{stem}.{kind}" for stem in stems for kind in ("png", "pdf")]
        return [f"{table.stem}.tsv" for table in self.tables] + figures + list(self.other_files)

    def filled(self, content: Content, settings: Options) -> "Section":
        """With its findings, and with each term's figure listed."""
        figures = [replace(own, stem=stem, terms=None) for own in self.figures for stem in own.stems(settings)]
        if content.leads:
            return replace(self, figures=(), part="answers", findings=content.findings)
        return replace(self, figures=figures, findings=content.findings)
