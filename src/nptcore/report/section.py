"""What a section of the report declares, and what it then holds. The workflow takes its outputs from the former."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from nptcore.analysis.prepared import Analysis
from nptcore.core.options import Options
from nptcore.plots.canvas import Drawing, is_notice
from nptcore.results.folder import Writer
from nptcore.support.formula import Term, term_name
from nptcore.support.messages import Concern
from nptcore.support.storage import slugs

Part = Literal["answers", "nights", "subjects", "data", "more"]  # of the page, from the top
Grade = Literal["", "good", "fair", "poor"]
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
EXPLAINED = {"r_squared": "Share explained", "r_squared_chance": "Share expected with no effect"}


@dataclass(frozen=True)
class TableSpec:
    stem: str  # of its file
    title: str
    caption: str
    columns: Mapping[str, str] = field(default_factory=dict)  # the page's labels, where a name is not plain enough
    shares: Mapping[str, str] = field(default_factory=dict)  # likewise, for columns that it shows as percentages
    only_in_file: Sequence[str] = ()  # columns
    is_shown: bool = True  # or only offered for download
    is_open: bool = False  # or folded
    term_column: str = ""  # by which its rows go to the answers on those terms


@dataclass(frozen=True)
class FigureSpec:
    stem: str
    caption: str
    is_shown: bool = True  # or only a file, which is drawn after the page
    terms: Callable[[Options], Sequence[Term]] | None = None  # there is a figure for each, named <stem>-<term>
    title: str = ""  # of one that is not shown, among the downloads
    term: str = ""  # once it stands for one of those
    cuts: Sequence[float] = ()  # the widths of panels that a phone shows one below the other

    def stems_for(self, term: Term, settings: Options) -> list[str]:
        """A name in another script has a second one in ASCII, which earlier releases gave it."""
        names = list(map(term_name, settings.all_terms))
        own = [{name: slug for slug, name in slugs(names, any_script).items()} for any_script in (True, False)]
        first, second = (stems[term_name(term)] for stems in own)
        return [f"{self.stem}-{slug}" for slug in ([first] if second in own[0].values() else [first, second])]

    def for_each_term(self, settings: Options) -> list["FigureSpec"]:
        if self.terms is None:
            return [self]
        return [
            replace(self, stem=stem, terms=None, term=term_name(term), is_shown=self.is_shown and not place)
            for term in self.terms(settings)
            for place, stem in enumerate(self.stems_for(term, settings))
        ]

    def stems(self, settings: Options | None) -> list[str]:
        """Without settings, a pattern stands for the terms."""
        if settings is None:
            return [f"{self.stem}-*" if self.terms else self.stem]
        return [own.stem for own in self.for_each_term(settings)]


@dataclass(frozen=True)
class Finding:
    """Plain sentences under a short headline."""

    headline: str
    sentences: Sequence[str]
    grade: Grade = ""

    def __str__(self) -> str:
        return " ".join(self.sentences)


@dataclass(frozen=True)
class Answer:
    """All that the page says on one question. Its first fields make a row at the top, and lines in the terminal."""

    name: str  # of the term or the outcome
    label: str
    verdict: str
    grade: Grade
    differs: str
    p_value: str = ""
    adds: str = ""
    holds: str = ""
    finding: Finding = Finding("", ())
    details: Sequence[Finding] = ()  # levels and added value
    checks: Sequence[Finding] = ()  # each has a grade, and says what was done
    for_a_paper: str = ""
    columns: Sequence[str] = ()  # a warning about one of these is this answer's own
    stems: Sequence[str] = ()  # of the figures that stand open in it, and of tables that are wholly its own

    def lines(self) -> list[str]:
        rows = {"What differs most:": self.differs, "Adds to the averages?": self.adds, "Does it hold?": self.holds}
        if not self.p_value:
            return [f"{self.label}: {self.verdict}", f"  {self.differs}"]
        head = f"{self.label}: {self.verdict} ({self.p_value})"
        return [head, *(f"  {question} {text}" for question, text in rows.items() if text)]


@dataclass
class Content:
    findings: list[Finding] = field(default_factory=list)
    tables: dict[str, Any] = field(default_factory=dict)  # by stem: anything that makes a DataFrame
    figures: dict[str, Drawing] = field(default_factory=dict)
    methods: str = ""  # sentences for a paper
    warnings: list[Concern] = field(default_factory=list)
    files: dict[str, Writer] = field(default_factory=dict)  # that are neither table nor figure
    answers: list[Answer] = field(default_factory=list)
    captions: dict[str, str] = field(default_factory=dict)  # of figures, where they depend on the data
    says_nothing: list[str] = field(default_factory=list)  # stems that are written, but not shown
    leads: bool = False  # its findings stand first, as no question was asked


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
    answers: Sequence[Answer] = ()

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
        silent = {*content.says_nothing, *(stem for stem, own in content.figures.items() if is_notice(own))}
        figures = [
            replace(
                own,
                caption=content.captions.get(own.stem, own.caption),
                is_shown=own.is_shown and own.stem not in silent,
            )
            for figure in self.figures
            for own in figure.for_each_term(settings)
        ]
        tables = [replace(own, is_shown=False) if own.stem in silent else own for own in self.tables]
        part = "answers" if content.leads else self.part
        return replace(
            self, tables=tables, figures=figures, part=part, findings=content.findings, answers=content.answers
        )
