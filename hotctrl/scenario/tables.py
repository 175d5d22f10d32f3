"""The tables of a scenario file. The defaults are the paper's base case."""

import math
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from hotctrl.scenario import fields as f

ControllerKind = Literal[
    "integral",
    "analytic",
    "feedback",
    "self-learning",
    "predictive",
    "density",
    "schedule",
    "hov-only",
    "free",
]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Incident(Table):
    lanes: Annotated[Literal["hot", "gp"], f.AnyCase]
    start: f.Minutes
    end: f.Minutes
    capacity: f.Flow

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"end ({self.end:g}) must come after start ({self.start:g})")
        return self


class Corridor(Table):
    hot_capacity: f.Capacity = 30.0
    gp_capacity: f.Capacity = 30.0
    hot_lanes: f.Lanes = 1
    length: f.Length = 5.0
    free_speed: f.Speed = 65.0
    capacity_drop: f.Share = 0.0
    breakdown_wait: f.Minutes = 1.0
    incidents: tuple[Incident, ...] = ()

    @model_validator(mode="after")
    def _capacity_is_lost_not_gained(self) -> Self:
        if self.capacity_drop == 1:
            raise ValueError("corridor.capacity_drop must be below 1, or a queue never clears")
        for incident in self.incidents:
            if incident.capacity > getattr(self, f"{incident.lanes}_capacity"):
                raise ValueError(
                    f"corridor.incidents: a capacity of {incident.capacity:g} veh/min is above "
                    f"corridor.{incident.lanes}_capacity; give the capacity that is left"
                )
        return self


class Demand(Table):
    hov: f.FlowProfile = 10.0
    sov: f.FlowProfile = 60.0
    noise: Annotated[Literal["none", "poisson-rate", "poisson"], f.AnyCase] = "none"
    hov_occupancy: f.Occupancy = 2.2
    multiplier: f.Number = 1.0
    file: f.Sources = ()
    hov_from: f.Names = ()
    sov_from: f.Names = ()
    total_from: f.Names = ()
    hov_share: f.Share | None = None
    start: f.Moment | None = None
    end: f.Moment | None = None
    unit: str | None = None
    timezone: str | None = None
    day_first: bool | None = None
    max_gap: f.Minutes = 60.0


class Drivers(Table):
    model: Annotated[Literal["logit", "burr", "lognormal", "all-or-nothing"], f.AnyCase] = "logit"
    vot: f.VotProfile = 0.5
    scale: f.PositiveNumber = 1.0
    bias: f.SignedPrice = 0.0
    shape: f.PositiveNumber = 3.0
    sigma: f.PositiveNumber = 0.6
    noise: f.Share = 0.0


class Feedback(Table):
    gain: f.Number = 0.6
    initial_price: f.Price = math.log(2)


class SelfLearning(Table):
    measurement_noise: f.PositiveNumber = 0.0015
    process_noise: f.Number = 0.0
    initial_variance: f.Number = 1.0
    initial_offset: f.SignedNumber = 0.1


class Predictive(Table):
    target_queue: f.Vehicles = 20.0


class Density(Table):
    coefficient: f.Number = 0.045
    exponent: f.Exponent = 1.1
    window: f.PositiveMinutes = 6.0


class Schedule(Table):
    prices: f.Timetable | None = None


class Controller(Table):
    kind: Annotated[ControllerKind, f.AnyCase] = "integral"
    k1: f.Number = 0.1
    k2: f.Number = 0.1
    assumed_scale: f.PositiveNumber = 1.0
    feedback: Feedback = Feedback()
    self_learning: SelfLearning = Field(default=SelfLearning(), alias="self-learning")
    predictive: Predictive = Predictive()
    density: Density = Density()
    schedule: Schedule = Schedule()


class Toll(Table):
    min: f.Price = 0.0
    max: f.Price | None = None
    increment: f.PositivePrice | None = None
    max_change: f.PositivePrice | None = None
    update_interval: f.PositiveMinutes | None = None

    @model_validator(mode="after")
    def _rules_can_all_hold(self) -> Self:
        if self.max is not None and self.max < self.min:
            raise ValueError(f"toll.max ({self.max:g}) is below toll.min ({self.min:g})")
        if self.increment and self.max_change and self.max_change < self.increment:
            raise ValueError(
                f"toll.max_change ({self.max_change:g}) is below toll.increment "
                f"({self.increment:g}), so the price could never move"
            )
        return self


class Initial(Table):
    hot_queue: f.Vehicles = 0.0
    gp_queue: f.Vehicles = 0.0
    vot_estimate: f.Vot = 0.25


class RunSettings(Table):
    duration: f.PositiveMinutes = 20.0
    step: f.PositiveMinutes = 1 / 60
    seed: f.Seed = 0
    warm_up: f.Minutes = 0.0
