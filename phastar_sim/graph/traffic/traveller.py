"""The traveller whom a map is for."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from phastar_sim.core.validation import Model

Mode = Literal["drive", "bike", "walk", "any"]
Speeds = dict[str, Annotated[float, Field(gt=0, le=1000)]]  # in km/h

HEAVY_GOODS = 3.5  # tonnes, above which the rules for `hgv` hold
ACCESS_KEYS = {
    "drive": ("motorcar", "motor_vehicle", "vehicle", "access"),
    "bike": ("bicycle", "vehicle", "access"),
    "walk": ("foot", "access"),
}


class Vehicle(Model):
    """In tonnes and metres; by default a small car. The upper limits catch other units."""

    weight: Annotated[float, Field(gt=0, le=500)] = 1.5
    height: Annotated[float, Field(gt=0, le=10)] = 1.6
    width: Annotated[float, Field(gt=0, le=10)] = 1.8


class TrafficOptions(Model):
    """The keywords that `load_world` and `World.from_networkx` share."""

    directed: bool | None = None
    mode: Mode | None = None
    vehicle: Vehicle | None = None
    speeds: Speeds | None = None


@dataclass(frozen=True)
class Traveller:
    mode: str  # drive, bike or walk
    vehicle: Vehicle | None = None  # of one who drives

    @classmethod
    def of(cls, mode: str, vehicle: Vehicle | None = None) -> "Traveller":
        return cls(mode, (vehicle or Vehicle()) if mode == "drive" else None)

    @property
    def is_heavy(self) -> bool:
        return self.vehicle is not None and self.vehicle.weight > HEAVY_GOODS

    @property
    def access_keys(self) -> tuple[str, ...]:
        """OpenStreetMap's words for the traveller, the most particular first."""
        keys = ACCESS_KEYS[self.mode]
        return ("hgv", *keys) if self.is_heavy else keys
