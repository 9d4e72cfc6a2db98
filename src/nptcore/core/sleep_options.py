"""The sections of a cohort's settings that belong to the sleep formats."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictInt, model_validator

from nptcore.support.errors import listing
from nptcore.support.settings import Number, Settings, Several, Text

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

    min_depth: Number = 4
    min_duration: Number = 7
    min_odi: Number = 30
    sleep_stages: Labels | None = None
    other_stages: Labels | None = None
    paper_counts: bool = False

    @model_validator(mode="after")
    def _stages_have_one_meaning(self) -> Self:
        if both := sorted(set(map(str, self.sleep_stages or ())) & set(map(str, self.other_stages or ()))):
            raise ValueError(f"{listing(both)} is in both sleep_stages and other_stages. Keep it in one")
        return self


class AbosaOptions(EventFilters):
    subject_pattern: Text | None = None
    columns: AbosaColumns = Field(default_factory=AbosaColumns)
    duration_unit: Literal["seconds", "milliseconds", "minutes"] | None = None
    desaturation_types: Labels | None = None
    other_types: Labels | None = None
    wake_excluded: bool = False
    no_stages: bool = False
    sleep_time: SleepTime = Field(default_factory=SleepTime)
    odi: Lookup | None = None

    @property
    def lookup(self) -> Lookup:
        """Where ODI comes from."""
        return self.odi or self.sleep_time


class OximetryOptions(EventFilters):
    min_depth: Number = Field(default=4, ge=3, description="3 or more, as shallower falls are not looked for")
    hypnograms: Text | None = None
    rem_stages: Labels | None = None
    channel: Text | None = None
    time: Text | None = None
    rate: Annotated[Number, Field(gt=0)] | None = None
    epoch_seconds: Annotated[Number, Field(gt=0)] = 30
    skip_unreadable: bool = False
