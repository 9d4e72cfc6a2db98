"""A cohort's settings. The config, the flags and `read_study` all build a `Options`."""

import codecs
import re
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, StrictInt, model_validator

from nptcore.core.method_table import VARIANTS
from nptcore.core.sleep_options import AbosaOptions, OximetryOptions
from nptcore.support.durations import seconds_in
from nptcore.support.formula import Term, columns_of, model_terms
from nptcore.support.settings import Settings, Several, Text, Whole

Scale = Literal["mad", "mad-normal", "sd", "none"]
Cell = str | bool | int | float
Cells = Cell | list[Cell]
Condition = Cells | Annotated[dict[Literal["in", "not", "min", "max", "above", "below"], Cells], Field(min_length=1)]
Transform = Text | Annotated[dict[Literal["asinh"], Any], Field(min_length=1)]
Names = Annotated[Several[Text], Field(min_length=1)]
# The covariates follow the cohort's, unless they have their own.
SHARED_RULES = ("encoding", "missing", "replace", "date_order", "numeric_ids", "timezone")

_SECTIONS: dict[str, type[Settings]] = {"abosa": AbosaOptions, "oximetry": OximetryOptions}


def _require_pattern(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"It is not a regular expression ({error}). Correct it") from None
    return pattern


def _require_formula(model: str) -> str:
    if not model_terms(model):
        raise ValueError("It has no term. Name a covariate")
    return model


def _require_encoding(name: str) -> str:
    try:
        codecs.lookup(name)
    except LookupError:
        raise ValueError("That encoding is unknown. Try cp1251, gbk or shift_jis") from None
    return name


def _require_duration(text: str) -> str:
    if not seconds_in(text):
        raise ValueError("Give a time above 0")
    return text


def _require_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("That time zone is unknown. Name one such as Europe/Berlin, America/New_York or UTC") from None
    return name


Duration = Annotated[Text, AfterValidator(_require_duration)]
_CLOCK = r"\s*(([01]?\d|2[0-3]):[0-5]\d|24:00)\s*"
Period = Annotated[Text, Field(pattern=f"^{_CLOCK}[-–]{_CLOCK}$")]
TIME_STEPS = ("resample", "drop_flat", "min_day", "change", "periods", "origin")


class CellRules(Settings):
    """How the cells of a table are read, changed and chosen."""

    prefix: ClassVar[str] = ""  # of its keys, in advice

    sheet: Text | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Annotated[Text, AfterValidator(_require_encoding)] | None = None
    missing: Cells | dict[Cell, Cells] | None = Field(
        default=None, description="a list of codes, or a list for each column, such as {age: [-999]}"
    )
    replace: dict[Cell, Cell | dict[Cell, Cell]] | None = Field(
        default=None, description="old and new values, or those of each column, such as {sex: {f: F}}"
    )
    date_order: Literal["dmy", "mdy"] | None = None
    numeric_ids: bool | None = None
    timezone: Annotated[Text, AfterValidator(_require_zone)] | None = None
    compensate: bool | None = None
    where: dict[str, Condition] = Field(
        default={},
        description="for each column the values to keep, {not: [the values to leave out]}, or a range such as {min: "
        "20, max: 250}",
    )

    @property
    def columns_chosen_by_value(self) -> list[str]:
        """Those for which `where` lists values, and not only a range."""
        conditions = self.where.items()
        return [name for name, wanted in conditions if not isinstance(wanted, dict) or {"in", "not"} & wanted.keys()]


class CovariateOptions(CellRules):
    prefix: ClassVar[str] = "covariates."

    path: Text | None = None
    subject: Names | None = None
    columns: Several[Text] | None = None
    categorical: Several[Text] = Field(default=[])


class SubjectTable(CovariateOptions):
    """A file with a row for each subject, once the cohort's own rules are filled in."""

    path: Text
    usual_subject: list[str] = Field(default=["id"])  # its columns of ids, unless `subject` names others
    named_groups: list[str] = Field(default=[])  # of the cohort's pattern, which may serve too

    @property
    def key_columns(self) -> list[str]:
        """`subject` may be written patient=id, to say which part of the cohort's ids a column holds."""
        parts = [*self.usual_subject, *self.named_groups]
        return [
            name.rpartition("=")[0] if name.rpartition("=")[2] in parts and "=" in name else name
            for name in self.subject or ()
        ]


class ReadingOptions(CellRules):
    """The keys that decide the observations."""

    format: Literal["table", "abosa", "oximetry"] = "table"
    path: Text | Annotated[Several[Text], Field(min_length=1)] | None = Field(
        default=None, description="a path, or a list"
    )
    subject: Names | None = None
    subject_pattern: Annotated[Text, AfterValidator(_require_pattern)] | None = None
    variables: Annotated[Several[Text], Field(min_length=1, max_length=200)] | None = None
    transform: Text | dict[str, Transform] | None = Field(
        default=None, description="log, log1p or asinh:<cofactor>; or one for each variable, such as {depth: log}"
    )
    names_from: Text | None = None
    values_from: Text | None = None
    rows_by: Several[Text] = Field(default=[])
    stack: dict[str, Names] = Field(
        default={}, description="for each new variable its columns, such as {activity: 'min*'}"
    )
    counts: Text | None = None
    pool: bool = False
    drop_repeats: Text | None = None
    by: Text | None = None
    time: Names | None = None
    resample: Duration | None = None
    drop_flat: Duration | None = None
    min_day: Duration | None = None
    change: dict[str, Duration] = Field(default={}, description="for each variable a time, such as {glucose: 15min}")
    periods: dict[str, Period] = Field(default={}, description="names and hours, such as {night: 22:00-06:00}")
    origin: Text | None = None
    min_observations: Whole = Field(default=1, ge=1)
    abosa: AbosaOptions | None = None
    oximetry: OximetryOptions | None = None

    @model_validator(mode="before")
    @classmethod
    def _gather_the_formats_keys(cls, keys: Any) -> Any:
        """They may stand beside the cohort's own, as they do among the flags."""
        for name, section in _SECTIONS.items() if isinstance(keys, dict) else ():
            loose = {key: keys[key] for key in section.model_fields if key in keys and key not in cls.model_fields}
            if loose and keys.get("format") == name:
                rest = {key: value for key, value in keys.items() if key not in loose}
                return rest | {name: section.checked((keys.get(name) or {}) | loose, "Cohort")}
        return keys

    @model_validator(mode="after")
    def _sections_fit_the_format(self) -> Self:
        for name in _SECTIONS:
            if getattr(self, name) and self.format != name:
                raise ValueError(f"The {name} section has no effect here. Add format: {name}, or remove the section")
        steps = [key for key in TIME_STEPS if getattr(self, key)]
        if steps and (self.format != "table" or self.counts):
            raise ValueError(f"{steps[0]} needs a table with a row for each time. Remove it")
        if self.abosa and self.abosa.subject_pattern:
            _require_pattern(self.abosa.subject_pattern)
        return self

    @property
    def uses_time(self) -> bool:
        return self.format == "table" and any(getattr(self, key) for key in ("time", *TIME_STEPS))

    @property
    def row_labels(self) -> list[str]:
        """The columns by which rows are chosen or grouped."""
        return [*self.where, *filter(None, [self.by])]

    @property
    def paths(self) -> list[str]:
        return [self.path] if isinstance(self.path, str) else list(self.path or ())

    @property
    def id_column(self) -> str:
        """What `where` and `replace` call the ids."""
        return "_".join(self.subject or ["id"])


class Source(ReadingOptions):
    """All that decides the observations, and nothing else: a new covariate leaves it as it is."""

    subject_table: SubjectTable | None = None  # a table that the format's filters need
    data: Any = Field(default=None, exclude=True)  # a table in memory, in place of the file at `path`
    origins: Any = Field(default=None, exclude=True)  # covariates in memory, which may hold `origin`
    beside: list[str] = Field(default=[], exclude=True)  # other inputs, which may lie in the same folder
    threads: int = Field(default=1, exclude=True)  # which change no value


class Options(ReadingOptions):
    name: str | None = Field(
        default=None,
        pattern=r"^\w([\w .-]{0,78}\w)?$",
        description="a folder name of at most 80 letters, digits, spaces, dots, hyphens and underscores",
    )
    example: Literal["flights", "synthetic-sleep"] | None = None
    example_subjects: Whole | None = Field(default=None, ge=2, le=100_000)
    scale: Scale = "mad"
    covariates: CovariateOptions | None = None
    color_by: Several[Text] = Field(default=[])
    adjust_for: Several[Text] = Field(default=[])
    model: Annotated[Text, AfterValidator(_require_formula)] | None = None
    person: Text | None = None
    beyond: Several[Text] = Field(default=[])
    reference: dict[str, Cell] = Field(default={}, description="a group for each covariate, such as {arm: placebo}")
    method: Literal[VARIANTS] = "npt"  # type: ignore[valid-type]
    labels: dict[str, Text] = Field(default={})
    compare: Literal["all"] | Annotated[StrictInt, Field(ge=0, le=0)] | Annotated[Whole, Field(ge=2)] = Field(
        default=100, description="0, a number of subjects from 2 up, or all"
    )
    spot_check: Whole = Field(default=300, ge=0)

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> Self:
        """A key that is None is left out."""
        return cls.checked({key: value for key, value in keys.items() if value is not None}, "Cohort")

    def given(self) -> dict[str, Any]:
        """Without a scale or a number of pairs that nobody chose, as the data may call for another."""
        unchosen = {"scale", "spot_check"} - self.model_fields_set
        return {key: value for key, value in super().given().items() if key not in unchosen}

    @property
    def chosen_spot_check(self) -> bool:
        return "spot_check" in self.model_fields_set

    @property
    def chosen_scale(self) -> str | None:
        return self.scale if "scale" in self.model_fields_set else None

    @property
    def named_groups(self) -> list[str]:
        """Of `subject_pattern`. Each becomes a covariate."""
        return list(re.compile(self.subject_pattern or "").groupindex)

    @property
    def is_the_papers(self) -> bool:
        """Whether its results are to be set beside the paper's."""
        filters = self.abosa or self.oximetry
        return bool(filters and filters.paper_counts)

    @property
    def detects_events(self) -> bool:
        return self.format == "oximetry"

    @property
    def asks_by_level(self) -> bool:
        return bool(self.by and self.asked_terms)

    def models(self) -> list[tuple[list[Term], list[Term]]]:
        """Each model's terms, and those of them that the user asked about. Every `color_by` has a model of its own."""
        together = model_terms(self.model) if self.model else []
        alone: list[list[Term]] = [[(name,)] for name in self.color_by if (name,) not in together]
        asked = [together, *alone]
        return [(list(dict.fromkeys([*own, *((name,) for name in self.adjust_for)])), own) for own in asked if own]

    @property
    def asked_terms(self) -> list[Term]:
        return [term for _, asked in self.models() for term in asked]

    @property
    def all_terms(self) -> list[Term]:
        return list(dict.fromkeys([*self.asked_terms, *((name,) for name in self.adjust_for)]))

    @property
    def colours(self) -> list[str]:
        return self.color_by or columns_of(self.asked_terms)

    @property
    def model_columns(self) -> list[str]:
        return columns_of(self.all_terms)

    @property
    def asked_covariates(self) -> list[str]:
        return list(dict.fromkeys([*self.model_columns, *self.beyond, *filter(None, [self.person])]))

    @property
    def grouped_covariates(self) -> list[str]:
        """Those whose numbers are codes."""
        declared = self.covariates.categorical if self.covariates else []
        return list(dict.fromkeys([*declared, *self.reference, *filter(None, [self.person])]))

    def source(self, **changes: Any) -> Source:
        beside = [self.covariates.path] if self.covariates and self.covariates.path else []
        return Source(beside=beside, **{key: getattr(self, key) for key in ReadingOptions.model_fields} | changes)

    def shared_rules(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in SHARED_RULES}

    def covariates_file(self, usual_subject: str) -> SubjectTable | None:
        if not (self.covariates and self.covariates.path):
            return None
        keys = self.shared_rules() | self.covariates.given()
        return SubjectTable(usual_subject=self.subject or [usual_subject], named_groups=self.named_groups, **keys)
