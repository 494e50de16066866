"""Synthetic floats that come up at chosen times and places, for the tests of `download`."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

import argo_format
import make_sample


def juld(text):
    return (datetime.fromisoformat(text).replace(tzinfo=UTC) - make_sample.EPOCH) / timedelta(1)


def surfacing(first, cycles=1, days=10, start=(-32.0, 38.0), step=(0.45, -0.12), name="float"):
    """A float with only a meta and a trajectory file, which first comes up at that time."""
    spec = make_sample.Float(
        launch=juld(first) - 2, cycles=cycles, days=days, start=start, step=step
    )
    Path(name).mkdir(parents=True, exist_ok=True)
    columns = make_sample.surface_samples(spec, np.random.default_rng(1))
    argo_format.write_trajectory(
        Path(name, "9900001_BRtraj.nc"), spec.wmo, "20250501000000", columns
    )
    stamp = make_sample.stamp(spec.launch)
    argo_format.write_meta(Path(name, "9900001_meta.nc"), spec.wmo, stamp, *start)
    return name


def slopes(record):
    assert not record["left_out"]
    return [fit["slope"] for fit in record["fits"]]
