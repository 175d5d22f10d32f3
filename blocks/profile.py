"""A parameter that changes through the run."""

from collections.abc import Sequence

import numpy as np

from blocks.elementwise import Value

Points = Sequence[tuple[float, float]]


class Profile:
    """`(minute, value)` points joined by straight lines, and level beyond both ends."""

    def __init__(self, points: Points) -> None:
        self._points = tuple(map(tuple, points))
        self._times, self._values = np.array(points, dtype=float).T.copy()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and self._points == other._points

    def __hash__(self) -> int:
        return hash(self._points)

    def __repr__(self) -> str:
        return f"Profile({self._points})"

    def __call__(self, t: Value) -> Value:
        return np.interp(t, self._times, self._values)


def as_parameter(level: Value | Points) -> Value | Profile:
    return Profile(level) if isinstance(level, tuple | list) else level


def value_at(parameter: Value | Profile, t: Value) -> Value:
    return parameter(t) if type(parameter) is Profile else parameter
