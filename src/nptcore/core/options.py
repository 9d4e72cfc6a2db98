"""A cohort's settings. The config, the flags and `read_study` all build an `Options`."""

import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, StrictInt, model_validator

from nptcore.core.option_types import (
    Cell,
    Cells,
    Condition,
    Duration,
    Encoding,
    Formula,
    Names,
    Pattern,
    Period,
    Scale,
    TimeFormat,
    TransformChoice,
    VariantName,
    Zone,
    check_outcome_is_no_adjuster,
    require_pattern,
)
from nptcore.core.sleep_options import AbosaOptions, OximetryOptions
from nptcore.core.summary_names import may_be_a_summary
from nptcore.support.advice import option
from nptcore.support.formula import Term, columns_of, model_terms
from nptcore.support.headers import header_key, matches
from nptcore.support.settings import Settings, Several, Text, Whole, declare

# The covariates follow the cohort's, unless they have their own.
SHARED_RULES = ("encoding", "missing", "replace", "date_order", "numeric_ids", "timezone")

_SECTIONS: dict[str, type[Settings]] = {"abosa": AbosaOptions, "oximetry": OximetryOptions}


TIME_STEPS = ("resample", "carry_forward", "drop_flat", "min_day", "change", "periods", "origin", "episodes")


class CellRules(Settings):
    """How the cells of a table are read, changed and chosen."""

    prefix: ClassVar[str] = ""  # of its keys, in advice

    sheet: Text | None = declare("files", "the sheet, data set or layer, if several have the columns", "NAME", "Events")
    decimal: Literal[".", ","] | None = declare(
        "files", "the decimal mark, if a value such as 1,234 leaves it open", "MARK", ","
    )
    encoding: Encoding | None = declare("files", "of text files that are not Unicode", "NAME", "cp1251")
    missing: Cells | dict[Cell, Cells] | None = declare(
        "values",
        "values that mean missing",
        "[COLUMN=]CODE",
        {"age": [-999]},
        accepts="a list of codes, or a list for each column, such as {age: [-999]}",
    )
    replace: dict[Cell, Cell | dict[Cell, Cell]] | None = declare(
        "values",
        "values to change",
        "[COLUMN:]OLD=NEW",
        {"sex": {"f": "F"}},
        accepts="old and new values, or those of each column, such as {sex: {f: F}}",
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = declare(
        "times", "dmy, mdy or ymd, if the dates leave it open", "ORDER", "dmy"
    )
    time_format: TimeFormat | None = declare(
        "times",
        "as for strptime; or unix_s, unix_ms, seconds, minutes or hours",
        "FORMAT",
        "%y-%m-%d %H.%M",
        unset="found",
    )
    numeric_ids: bool | None = declare("files", "007, 7 and 7.0 are one id", "", True)
    timezone: Zone | None = declare(
        "times", "times with an offset, and Unix times, are converted to it", "ZONE", "Europe/Berlin"
    )
    compensate: bool | None = declare("files", "apply each FCS file's spillover matrix", "", True)
    where: dict[str, Condition] = declare(
        "values",
        "rows to keep: type=EGV, 'id!=18', 'hr<250' or 'time>=22:00'",
        "CONDITION",
        {"hr": {"min": 20}},
        default={},
        accepts="for each column the values to keep, {not: [the values to leave out]}, or a range such as {min: "
        "20, max: 250}",
    )

    def is_the_time(self, column: str) -> bool:
        """Whether `time_format` speaks of this column."""
        return True

    def spares_missing(self, column: str) -> bool:
        """Whether a row without this value passes a range, as a later step may fill it in."""
        return False

    @property
    def columns_chosen_by_value(self) -> list[str]:
        """Those for which `where` lists values, and not only a range."""
        conditions = self.where.items()
        return [name for name, wanted in conditions if not isinstance(wanted, dict) or {"in", "not"} & wanted.keys()]


class CovariateOptions(CellRules):
    prefix: ClassVar[str] = "covariates."

    path: Text | None = declare("covariates", "a table with one row for each subject", "FILE", "subjects.csv")
    subject: Names | None = declare(
        "covariates", "its column of ids, or row.names", "COLUMN", "patient", repeats=True, unset="the cohort's"
    )
    columns: Several[Text] | None = declare(
        "covariates", "further columns to read", example=["site"], unset="all, if there are at most 50"
    )
    categorical: Several[Text] = declare(
        "covariates", "covariates whose numbers are codes for groups", "COLUMN", ["site"], default=[]
    )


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


class EpisodeOptions(Settings):
    """A diary: a row for each of a person's episodes, such as a meal or a night's sleep."""

    path: Text | None = declare("times", "a diary; adds the column episode, for where and by", "FILE", "diary.csv")
    id: Names | None = declare("times", "its column of ids", "COLUMN", "patient", repeats=True, unset="the cohort's")
    start: Names = declare(
        "times",
        "its column of starts; or a date and a clock",
        "COLUMN",
        "from",
        repeats=True,
        default=["start"],
        unset="start",
    )
    end: Names = declare("times", "its column of ends", "COLUMN", "to", repeats=True, default=["end"], unset="end")
    label: Text | None = declare("times", "its column of labels", "COLUMN", "meal", unset="label, if it has that")
    length: Duration | None = declare("times", "of every episode, in place of its end", "TIME", "2h")

    @model_validator(mode="before")
    @classmethod
    def _in_its_other_forms(cls, keys: Any) -> Any:
        """A bare path will do; and `subject` names the ids, as it does elsewhere."""
        if isinstance(keys, dict):
            return {"id" if key == "subject" else key: value for key, value in keys.items()}
        return {"path": keys} if isinstance(keys, str) else keys


class ReadingOptions(CellRules):
    """The keys that decide the observations."""

    format: Literal["table", "abosa", "oximetry"] = declare(
        "files", "table, oximetry or abosa", "NAME", "oximetry", default="table"
    )
    path: Text | Annotated[Several[Text], Field(min_length=1)] | None = declare(
        "files", "a file, a folder or a glob; the command's FILE", example="raw/case*.csv", accepts="a path, or a list"
    )
    subject: Names | None = declare(
        "files", "the column of ids, or several that name a recording", "COLUMN", "id", repeats=True
    )
    subject_pattern: Pattern | None = declare(
        "files", "its first group is the id, in a file's name or a cell", "REGEX", r"case(\d+)"
    )
    variables: Annotated[Several[Text], Field(min_length=1, max_length=200)] | None = declare(
        "files", "the numeric columns; * and ? match several", "COLUMN", ["CD*", "HLA-DR"]
    )
    transform: Text | dict[str, TransformChoice] | None = declare(
        "values",
        "log, log1p or asinh:<cofactor>",
        "[COLUMN=]NAME",
        {"CD*": "asinh:5"},
        accepts="log, log1p or asinh:<cofactor>; or one for each variable, such as {depth: log}",
    )
    names_from: Text | None = declare(
        "layouts", "for name/value rows: the column that names the variable", "COLUMN", "test"
    )
    values_from: Text | None = declare("layouts", "for name/value rows: the column of values", "COLUMN", "result")
    rows_by: Several[Text] = declare(
        "layouts", "for name/value rows: what makes rows one observation", "COLUMN", ["time"], default=[]
    )
    stack: dict[str, Names] = declare(
        "layouts",
        "wide columns that are observations of one variable",
        "NAME=COLUMNS",
        {"activity": "min*"},
        default={},
        accepts="for each new variable its columns, such as {activity: 'min*'}",
    )
    counts: Text | None = declare("layouts", "how many observations each row stands for", "COLUMN", "n")
    pool: bool = declare("layouts", "a subject's several files are one recording", "", True, default=False)
    drop_repeats: Text | None = declare(
        "layouts", "leave out rows that repeat another in this and every variable", "COLUMN", "time"
    )
    by: Text | None = declare(
        "questions", "a column of the rows; questions are also answered in its levels", "COLUMN", "period"
    )
    time: Names | None = declare(
        "times", "the column of times, or several", "COLUMN", ["date", "clock"], repeats=True, unset="found"
    )
    resample: Duration | None = declare("times", "take each variable's mean in bins of this length", "TIME", "5min")
    carry_forward: Duration | None = declare(
        "times", "a row that lacks a variable takes its last value, if at most so old", "TIME", "4h"
    )
    drop_flat: Duration | None = declare(
        "times", "leave out stretches this long in which nothing changes", "TIME", "90min"
    )
    min_day: Duration | None = declare("times", "then leave out days with less recorded time", "TIME", "10h")
    change: dict[str, Duration] = declare(
        "times",
        "adds a variable: the change over this time",
        "VARIABLE=TIME",
        {"glucose": "15min"},
        default={},
        accepts="for each variable a time, such as {glucose: 15min}",
    )
    periods: dict[str, Period] = declare(
        "times",
        "adds the column period, for where and by",
        "NAME=HOURS",
        {"night": "22:00-06:00"},
        default={},
        accepts="names and hours, such as {night: 22:00-06:00}",
    )
    origin: Text | None = declare(
        "times", "a covariate, or first: adds the column elapsed, in hours", "COLUMN", "admitted"
    )
    episodes: EpisodeOptions | None = None
    in_range: dict[str, Annotated[dict[str, Condition], Field(min_length=1)]] = declare(
        "values",
        "a covariate: the percentage of a subject's rows that meet conditions, as in 'tir:glucose>=70' "
        "'tir:glucose<=180'",
        "NAME:CONDITION",
        {"tir": {"glucose": {"min": 70, "max": 180}}},
        default={},
        accepts="names and conditions, such as {tir: {glucose: {min: 70, max: 180}}}",
    )
    min_observations: Whole = declare("values", "leave out subjects with fewer rows", "N", 20, default=1, ge=1)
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
            require_pattern(self.abosa.subject_pattern)
        return self

    def spares_missing(self, column: str) -> bool:
        is_variable = (
            any(matches(pattern, column) for pattern in self.variables or ["*"]) and column != self.values_from
        )
        return bool(self.carry_forward or (self.names_from and self.resample)) and is_variable

    def is_the_time(self, column: str) -> bool:
        named = [part for name in self.time or () for part in (name, *name.split(","))]
        return not named or self.format != "table" or header_key(column) in map(header_key, named)

    @property
    def uses_time(self) -> bool:
        return self.format == "table" and any(getattr(self, key) for key in ("time", "time_format", *TIME_STEPS))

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
    files: Any = Field(default=None, exclude=True)  # those at `path`, once they have been listed
    first_seen: Any = Field(default={}, exclude=True)  # as a ledger holds it, from other files than a batch's own
    diary: Any = Field(default=None, exclude=True)  # episodes in memory
    beside: list[str] = Field(default=[], exclude=True)  # other inputs, which may lie in the same folder
    row_covariates: list[str] = Field(default=[], exclude=True)  # to take from the rows on the way
    grouped_covariates: list[str] = Field(default=[], exclude=True)
    threads: int = Field(default=1, exclude=True)  # which change no value


class Options(ReadingOptions):
    name: str | None = declare(
        "workflow",
        "the folder for the cohort's results",
        example="mine",
        pattern=r"^\w([\w .-]{0,78}\w)?$",
        accepts="a folder name of at most 80 letters, digits, spaces, dots, hyphens and underscores",
    )
    example: Literal["flights", "synthetic-sleep"] | None = declare(
        "workflow", "flights or synthetic-sleep: the workflow writes the input itself", example="flights"
    )
    example_subjects: Whole | None = declare(
        "workflow", "the size of synthetic-sleep", example=100, unset="723", ge=2, le=100_000
    )
    scale: Scale = declare(
        "values", "how variables are standardized: mad, mad-normal, sd or none", "NAME", "sd", default="mad"
    )
    covariates: CovariateOptions | None = None
    outcome: Text | None = declare("questions", "what to predict: a number, two groups, or an event", "COLUMN", "died")
    follow_up: Text | None = declare(
        "questions", "the time until that event, or until the subject was last seen", "COLUMN", "days"
    )
    color_by: Several[Text] = declare(
        "questions", "covariates to test, each on its own, and to colour by", "COLUMN", ["age", "sex"], default=[]
    )
    adjust_for: Several[Text] = declare(
        "questions", "covariates that every test is adjusted for", "COLUMN", ["age"], default=[]
    )
    model: Formula | None = declare("questions", "covariates to test together", "FORMULA", "age + arm * visit")
    person: Text | None = declare(
        "questions", "the covariate that says whose recording each subject is", "COLUMN", "patient"
    )
    beyond: Several[Text] = declare(
        "questions", "further figures that the distribution should add to", "COLUMN", ["odi4"], default=[]
    )
    reference: dict[str, Cell] = declare(
        "questions",
        "the group that the others are compared with",
        "COLUMN=GROUP",
        {"arm": "placebo"},
        default={},
        accepts="a group for each covariate, such as {arm: placebo}",
    )
    method: VariantName = declare(
        "questions",
        "npt, npt-scaled or npt-euclidean",
        "NAME",
        "npt-euclidean",
        default="npt",
        unset="npt; npt-euclidean if extreme values would drive it",
    )
    labels: dict[str, Text] = declare(
        "questions", "what figures call a column, with its unit", "COLUMN=TEXT", {"depth": "Depth (%)"}, default={}
    )
    compare: Literal["all"] | Annotated[StrictInt, Field(ge=0, le=0)] | Annotated[Whole, Field(ge=2)] = declare(
        "workflow",
        "subjects for the slow methods: 0, a number, or all",
        example="all",
        default=100,
        accepts="0, a number of subjects from 2 up, or all",
    )
    spot_check: Whole = declare(
        "questions",
        "pairs checked against exact transport",
        "PAIRS",
        0,
        unset="as needed, up to 300",
        default=300,
        ge=0,
    )

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> Self:
        """A key that is None is left out."""
        return cls.checked({key: value for key, value in keys.items() if value is not None}, "Cohort")

    def given(self) -> dict[str, Any]:
        """Without a scale, a method or a number of pairs that nobody chose, as the data may call for another."""
        unchosen = {"scale", "spot_check", "method"} - self.model_fields_set
        return {key: value for key, value in super().given().items() if key not in unchosen}

    @property
    def chosen_spot_check(self) -> bool:
        return "spot_check" in self.model_fields_set

    @property
    def chosen_method(self) -> str | None:
        return self.method if "method" in self.model_fields_set else None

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

    @property
    def compares_levels(self) -> bool:
        """Episodes are named in order to be compared. So are other levels, if nothing else is asked."""
        return bool(self.by and (self.by == "episode" or not (self.asked_terms or self.outcome)))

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
    def outcome_columns(self) -> list[str]:
        return list(filter(None, [self.outcome, self.follow_up]))

    def may_be_worked_out(self, name: str) -> bool:
        """Whether nptcore may supply this covariate, should the user have no column of that name."""
        return name in self.in_range or (name in (*self.beyond, *self.adjust_for) and may_be_a_summary(name))

    @model_validator(mode="after")
    def _the_outcome_fits(self) -> Self:
        if self.follow_up and not self.outcome:
            raise ValueError(f"{option('follow_up')} needs {option('outcome')}, which says who had the event. Add it")
        check_outcome_is_no_adjuster(self.outcome_columns, [*self.adjust_for, *self.beyond])
        return self

    @property
    def asked_covariates(self) -> list[str]:
        return list(
            dict.fromkeys([*self.model_columns, *self.beyond, *self.outcome_columns, *filter(None, [self.person])])
        )

    @property
    def named_covariates(self) -> list[str]:
        return list(dict.fromkeys([*self.asked_covariates, *self.reference]))

    @property
    def grouped_covariates(self) -> list[str]:
        """Those whose numbers are codes."""
        declared = self.covariates.categorical if self.covariates else []
        return list(dict.fromkeys([*declared, *self.reference, *filter(None, [self.person])]))

    def source(self, **changes: Any) -> Source:
        beside = [own.path for own in (self.covariates, self.episodes) if own and own.path]
        return Source(beside=beside, **{key: getattr(self, key) for key in ReadingOptions.model_fields} | changes)

    def for_new_subjects(self) -> dict[str, Any]:
        """The keys that say how to read, without paths and without the rules that name subjects."""

        def portable(keys: dict[str, Any], ids: Sequence[str]) -> dict[str, Any]:
            for key in ("where", "replace", "missing"):
                if isinstance(keys.get(key), dict):
                    keys[key] = {
                        name: own
                        for name, own in keys[key].items()
                        if header_key(str(name)) not in map(header_key, ids)
                    }
            inner = {
                key: portable(own, ids)
                for key, own in keys.items()
                if key in (*_SECTIONS, "covariates", "episodes", "sleep_time", "odi")
            }
            return {key: own for key, own in (keys | inner).items() if key not in ("path", "hypnograms", "by")}

        keys = self.model_dump(include={*ReadingOptions.model_fields, "covariates"}, exclude_defaults=True)
        return portable(
            keys, [self.id_column, *(self.subject or ()), *((self.covariates or CovariateOptions()).subject or ())]
        )

    def shared_rules(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in SHARED_RULES}

    def covariates_file(self, usual_subject: str) -> SubjectTable | None:
        if not (self.covariates and self.covariates.path):
            return None
        keys = self.shared_rules() | self.covariates.given()
        return SubjectTable(usual_subject=self.subject or [usual_subject], named_groups=self.named_groups, **keys)
