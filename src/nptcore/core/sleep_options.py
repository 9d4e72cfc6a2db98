"""The sections of a cohort's settings that belong to the sleep formats, and the codes and figures of a night."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictInt, model_validator

from nptcore.support.messages import listing
from nptcore.support.settings import Number, Settings, Several, Text, declare

Column = Annotated[StrictInt, Field(ge=1)] | Text
Labels = Annotated[Several[str | int], Field(min_length=1)]


class AbosaColumns(Settings):
    depth: Column | None = Field(default=None, description="a header, or a column's number")
    duration: Column | None = Field(default=None, description="a header, or a column's number")
    stage: Column | Literal[False] | None = Field(default=None, description="a header, a column's number, or false")
    event_type: Column | Literal[False] | None = Field(
        default=None, description="a header, a column's number, or false"
    )


class Lookup(Settings):
    """A column of the covariates, or of the table at `path`."""

    column: Text
    path: Text | None = None
    subject: Text | None = None
    sheet: Text | None = None
    decimal: Literal[".", ","] | None = None


class SleepTime(Lookup):
    column: Text = "slpprdp"
    unit: Literal["hours", "minutes", "seconds"] = "minutes"
    plausible_median_hours: list[Number] = Field(default=[0.5, 11], min_length=2, max_length=2)


class EventFilters(Settings):
    """The paper's filters (Shao et al. 2026, section 4)."""

    min_depth: Number = declare("sleep", "the least depth of an event", "POINTS", 3, default=4)
    min_duration: Number = declare("sleep", "the least duration of an event", "SECONDS", 10, default=7)
    min_odi: Number = declare("sleep", "leave out nights with fewer events an hour; 0 keeps all", "RATE", 0, default=30)
    sleep_stages: Labels | None = declare(
        "sleep", "all the stages that are sleep", "STAGE", [1, 2, 3, 5], unset="NSRR's codes, and names"
    )
    other_stages: Labels | None = declare(
        "sleep", "all the stages that are not sleep", "STAGE", [0, 9], unset="NSRR's codes, and names"
    )
    paper_counts: bool = declare("sleep", "compare with the paper's counts and claims", example=True, default=False)

    @model_validator(mode="after")
    def _stages_have_one_meaning(self) -> Self:
        if both := sorted(set(map(str, self.sleep_stages or ())) & set(map(str, self.other_stages or ()))):
            raise ValueError(f"{listing(both)} is in both sleep_stages and other_stages. Keep it in one")
        return self


class AbosaOptions(EventFilters):
    subject_pattern: Text | None = declare(
        "sleep", "its first group is the id", example=r"(\d+)", unset="the number in an SHHS name"
    )
    columns: AbosaColumns = declare(
        "sleep",
        "depth, duration, stage and event_type: a header or a number",
        example={"depth": 3},
        unset="found",
        default_factory=AbosaColumns,
    )
    duration_unit: Literal["seconds", "milliseconds", "minutes"] | None = declare(
        "sleep", "seconds, milliseconds or minutes", example="milliseconds", unset="the header's"
    )
    desaturation_types: Labels | None = declare(
        "sleep", "labels of desaturations in the column of event types", example=["desat"]
    )
    other_types: Labels | None = declare("sleep", "labels of all other events", example=["resat"])
    wake_excluded: bool = declare("sleep", "ABOSA left out the events during wake when it ran", "", True, default=False)
    no_stages: bool = declare("sleep", "ABOSA ran without a hypnogram", "", True, default=False)
    sleep_time: SleepTime = declare(
        "sleep",
        "where it stands",
        example={"column": "tst", "unit": "hours"},
        unset="slpprdp, in minutes",
        default_factory=SleepTime,
    )
    odi: Lookup | None = declare("sleep", "take ODI from this column", example={"column": "odi4"})

    @property
    def lookup(self) -> Lookup:
        """Where ODI comes from."""
        return self.odi or self.sleep_time


class OximetryOptions(EventFilters):
    min_depth: Number = declare(
        "sleep",
        "the least depth of an event",
        "POINTS",
        3,
        default=4,
        ge=3,
        accepts="3 or more, as shallower falls are not looked for",
    )
    hypnograms: Text | None = declare(
        "sleep", "a folder or glob; they are matched to recordings by name", "FILES", "xml"
    )
    rem_stages: Labels | None = declare("sleep", "the codes for REM, among those for sleep", "STAGE", [4], unset="5")
    channel: Text | None = declare("sleep", "the SpO2 channel or column", "LABEL", "SaO2", unset="found")
    time: Text | None = declare("sleep", "a table's column of times", example="second", unset="found")
    rate: Annotated[Number, Field(gt=0)] | None = declare(
        "sleep", "samples a second, for a table without times", "HZ", 1
    )
    epoch_seconds: Annotated[Number, Field(gt=0)] = declare(
        "sleep", "of a hypnogram with a stage on each line", "SECONDS", 20, default=30
    )
    skip_unreadable: bool = declare(
        "sleep", "go on without recordings that are damaged or lack a hypnogram", "", True, default=False
    )


# The figures of nights.tsv that serve as covariates.
NIGHT_INDICES = {
    "odi3": "ODI3 (events/h)",
    "odi4": "ODI4 (events/h)",
    "t90": "T90 (%)",
    "mean_spo2": "Mean SpO2 (%)",
    "min_spo2": "Lowest SpO2 (%)",
    "mean_depth": "Mean depth (%)",
    "mean_duration": "Mean duration (s)",
    "area_per_hour": "Area (% × min/h)",
    **{
        f"{figure}_{suffix}": f"{name} in {stage} ({unit})"
        for suffix, stage in (("rem", "REM"), ("nrem", "non-REM"))
        for figure, name, unit in (
            ("hours", "Time", "h"),
            ("odi3", "ODI3", "events/h"),
            ("odi4", "ODI4", "events/h"),
            ("t90", "T90", "%"),
        )
    },
}


UNSCORED, WAKE, SLEEP, NON_REM, REM = range(5)  # SLEEP is of an unknown kind
KEPT, REJECTED = 1, 2  # what a sample's event is; 0 outside events
