"""What a model wants to see around an instant."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_serializer, model_validator

from zoo.inputs.covariates import Covariate
from zoo.inputs.filters import Filter
from zoo.records.leads import lead_list
from zoo.settings import Settings

MAX_SAMPLES = 1 << 18


class InputSpec(Settings):
    """What a model wants to see around an instant, its anchor.

    Example:
        >>> spec = zoo.InputSpec(fs=250, before=0.4, after=0.6, normalize="zscore")
        >>> spec.length, spec.anchor
        (250, 100)
    """

    fs: float = Field(gt=0, le=4000)
    """The rate that every record is resampled to."""
    before: float = Field(ge=0, le=600)
    after: float = Field(ge=0, le=600)
    """The window, in seconds on each side of the anchor."""
    filters: tuple[Filter, ...] = Field((), max_length=16)
    normalize: Literal["none", "zscore", "minmax", "record"] = "none"
    """Per window; or "record": divided by the record's typical QRS height, which keeps a beat's relative size."""
    cut: Literal["window", "kachuee", "three_beats"] = "window"
    """"kachuee": scaled to 0–1 over the surrounding 10 s, and zero from 1.2 median RR intervals after the anchor.
    "three_beats": the previous, own and next beat, each one mean RR interval long, fill a third of the window each.
    """
    rr: int = Field(0, ge=0, le=256)
    """How many beat times to give on each side of the anchor's own beat."""
    neighbours: int = Field(0, ge=0, le=256)
    """How many beats on each side to give windows for, too."""
    templates: int = Field(0, ge=0, le=16)
    """How many label-free templates to give: the median of the record's later beats, then its commonest shapes."""
    demographics: bool = False
    """Whether to give age and sex."""
    leads: tuple[str, ...] = ()
    """The leads to give, by name or by number from 0. With none, whichever single lead the record offers."""
    windows: int = Field(0, ge=0, le=256)
    """Spread up to this many windows over a labelled interval or recording. With 0, one window reads its centre."""
    branches: tuple["InputSpec", ...] = Field((), max_length=16)
    """A fusion's further inputs. Each has `windows` windows, spread over this one."""
    covariates: tuple[Covariate, ...] = Field((), max_length=256)
    """Further facts about the person. Training sets these from its task's `covariates`."""

    @field_validator("leads", mode="before")
    @classmethod
    def _name_leads(cls, leads: Any) -> tuple[str, ...]:
        return lead_list(leads)

    @model_serializer(mode="wrap")
    def _leave_out_what_few_have(self, serialise: Any) -> Any:
        return {key: value for key, value in serialise(self).items() if value or key not in ("branches", "covariates")}

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if not 3 <= self.length <= MAX_SAMPLES:
            raise ValueError(
                f"The window has {self.length} samples; it needs 3 to {MAX_SAMPLES}. Change before or after."
            )
        if self.cut == "kachuee" and max(self.before, self.after) > 5:
            raise ValueError("Kachuee's beats are cut from 10 s, so before and after can be at most 5.")
        return self

    @property
    def length(self) -> int:
        """Samples in a window."""
        return round((self.before + self.after) * self.fs)

    @property
    def seconds(self) -> float:
        return self.before + self.after

    @property
    def lead_count(self) -> int:
        return len(self.leads) or 1

    @property
    def anchor(self) -> int:
        """The anchor's position in the window."""
        return round(self.before * self.fs)

    @property
    def signal_only(self) -> bool:
        """Whether one (B, leads, length) tensor is the whole input."""
        return self.encoder_reads_signal_only and not self.covariates

    @property
    def encoder_reads_signal_only(self) -> bool:
        return not (self.rr or self.neighbours or self.templates or self.demographics or self.branches)

    @property
    def centred_on_beats(self) -> bool:
        """Whether an anchor moves to the nearest beat, because the window is a beat rather than a strip."""
        return self.cut != "window" or bool(self.neighbours or self.templates)

    @property
    def needs_beats(self) -> bool:
        return self.centred_on_beats or bool(self.rr) or any(branch.needs_beats for branch in self.branches)

    def __str__(self) -> str:
        window = {
            "window": f"{self.before:g} s before to {self.after:g} s after the anchor",
            "kachuee": "Kachuee's beat",
            "three_beats": "three beats, each scaled to the mean RR interval",
        }[self.cut]
        parts = [f"{window}, {self.length} samples at {self.fs:g} Hz", *map(str, self.filters)]
        optional = {
            "z-score": self.normalize == "zscore",
            "scaled to 0–1": self.normalize == "minmax",
            "scaled by the record's QRS height": self.normalize == "record",
            f"{2 * self.rr} RR intervals": self.rr,
            f"{2 * self.neighbours} neighbouring beats": self.neighbours,
            f"{self.templates} record template(s)": self.templates,
            "age and sex": self.demographics,
            f"leads {', '.join(self.leads)}": self.leads,
            f"the covariates {', '.join(one.name for one in self.covariates)}": self.covariates,
            f"{len(self.branches)} further input(s) for its branches": self.branches,
        }
        return "; ".join(parts + [text for text, wanted in optional.items() if wanted])
