"""How long a made-up PeMS district file takes to read, against a bare `pandas.read_csv`.

Run `python benchmarks/reading.py`. It exits with 1 if a target is missed.
"""

import gzip
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import hotctrl

STATIONS = 2430  # with 288 intervals, 700,000 rows
MOST_OVER_PANDAS = 3
MOST_FOR_TEN_TIMES = 12.5  # ten, and a quarter for timing noise


def write_district(path: Path, stations: int, lane_fields: bool) -> None:
    """A day of counts, with the gaps, dead detectors and imputed stations of a real one."""
    random = np.random.default_rng(0)
    step, station = np.divmod(np.arange(288 * stations), stations)
    rows = len(step)
    busy = 0.1 + np.sin(np.pi * step / 288) ** 2
    flow = random.poisson(random.uniform(30, 500, stations)[station] * busy)
    flow[(station % 97 == 0) & (step > 150)] = 0
    times = pd.date_range("2019-10-08", periods=288, freq="5min").strftime("%m/%d/%Y %H:%M:%S")
    fields = [
        times[step],
        1_200_000 + station,
        np.full(rows, 12),
        5 + 100 * (station // 400),
        np.array(["N", "S"])[station // 200 % 2],
        np.array(["ML", "HV", "OR", "FR"])[station % 4],
        random.uniform(0.1, 1, stations).round(3)[station],
        random.integers(0, 50, rows),
        np.where((station % 5 == 0) & (step > station % 288), 0, 100),
        pd.Series(flow, dtype="Int64").mask(random.random(rows) < 0.002),
        random.uniform(0, 0.3, rows).round(4),
        (70 - 45 * busy**8 * (station % 3 == 0) + random.normal(0, 2, rows)).clip(3).round(1),
    ]
    text = pd.DataFrame(dict(enumerate(fields))).to_csv(
        header=False, index=False, lineterminator="\n"
    )
    if lane_fields:
        text = text.replace("\n", ",10,61,.0712,64.2,1" * 3 + ",,,,,0" * 5 + "\n")
    data = text.encode()
    path.write_bytes(gzip.compress(data, 1) if path.suffix == ".gz" else data)


def least_seconds(*jobs: Callable[[], object]) -> list[float]:
    """The best of five for each job, taken in turns so that all meet the same load."""
    best = [np.inf] * len(jobs)
    for _ in range(5):
        for index, job in enumerate(jobs):
            start = time.process_time()
            job()
            best[index] = min(best[index], time.process_time() - start)
    return best


def peak_bytes(job: Callable[[], object]) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure(folder: Path, suffix: str, lane_fields: bool) -> bool:
    full, tenth = folder / f"full{suffix}", folder / f"tenth{suffix}"
    write_district(full, STATIONS, lane_fields)
    write_district(tenth, STATIONS // 10, lane_fields)
    bare_job = partial(pd.read_csv, full, header=None)
    our_job = partial(hotctrl.read_counts, full)
    bare, ours, small = least_seconds(bare_job, our_job, partial(hotctrl.read_counts, tenth))
    print(
        f"{288 * STATIONS:,} rows, {52 if lane_fields else 12} fields, {suffix}: "
        f"{ours:.2f} s, {ours / bare:.2f} times pandas (target {MOST_OVER_PANDAS}); "
        f"{ours / small:.1f} times a tenth of the rows (target 10); "
        f"{peak_bytes(our_job) / peak_bytes(bare_job):.1f} times pandas' peak memory"
    )
    return ours <= MOST_OVER_PANDAS * bare and ours <= MOST_FOR_TEN_TIMES * small


if __name__ == "__main__":
    warnings.simplefilter("ignore", hotctrl.HotctrlWarning)
    with tempfile.TemporaryDirectory() as name:
        met = [measure(Path(name), ".txt.gz", True), measure(Path(name), ".txt", False)]
    sys.exit(not all(met))
