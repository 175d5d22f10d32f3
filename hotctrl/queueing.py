"""A single point queue over a whole series at once, for yardsticks that need no loop."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def one_queue(excess: NDArray[Any], start: Any = 0.0) -> NDArray[Any]:
    """A queue after each of a series of arrivals less departures (Lindley's recursion)."""
    total = np.cumsum(excess, axis=0)
    return total - np.minimum(np.minimum.accumulate(total, axis=0), -start)
