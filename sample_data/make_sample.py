"""Make the synthetic sample: python sample_data/make_sample.py [DIRECTORY]

The optode reads the made-up ocean through a known gain, so every fit has a truth to find.
"""

import sys
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import gsw
import numpy as np

import argo_format
import ocean

EPOCH = datetime(1950, 1, 1, tzinfo=UTC)
DEPTHS = np.r_[4:20:4, 20:100:8, 100:400:20, 400:1000:40, 1000:2001:100].astype(float)
NEAR_SURFACE = np.array([0.3, 1.1, 1.9])
SCHEMES = [
    "Primary sampling: averaged [synthetic]",
    "Near-surface sampling: averaged, unpumped [synthetic]",
]


def stamp(juld):
    return f"{EPOCH + timedelta(seconds=round(juld * 86400)):%Y%m%d%H%M%S}"


@dataclass(frozen=True)
class Float:
    """A synthetic float and the truth about its optode."""

    wmo: str = "9900001"
    launch: float = 26372.25  # 2022-03-16 06:00
    cycles: int = 13
    days: float = 64.0  # between cycles
    slope: float = 1.06
    drift: float = 0.6
    incline_t: float = 0.0
    carry_over: float = 0.0
    start: tuple = (-32.0, 38.0)
    step: tuple = (0.45, -0.12)  # degrees per cycle

    def juld(self, cycle):
        return self.launch + 2 + self.days * (cycle - 1)

    def position(self, cycle):
        lon = (self.start[0] + self.step[0] * cycle + 180) % 360 - 180
        return round(lon, 3), round(self.start[1] + self.step[1] * cycle, 3)

    def gain(self, juld, temp):
        years = (juld - self.launch) / 365
        return self.slope * (1 + self.drift / 100 * years) + self.incline_t * temp


def measure(spec, cycle, direction, rng, depths=DEPTHS):
    """One station, and its core and B parameters as `argo_format.write_profiles` takes them."""
    rising = direction == "A"
    juld = spec.juld(cycle) if rising else spec.launch + 0.1
    lon, lat = spec.position(cycle)
    pres = np.full((1 + rising, len(depths) if rising else np.sum(depths <= 1000)), np.nan)
    pres[0] = np.round(depths[: pres.shape[1]] + rng.uniform(-0.4, 0.4, pres.shape[1]), 1)
    pres[1:, : len(NEAR_SURFACE)] = NEAR_SURFACE
    temp, psal, _ = ocean.water(juld, pres)
    doxy = ocean.true_doxy(juld, pres, lon, lat) / spec.gain(juld, temp)
    doxy += rng.normal(0, 0.15, pres.shape)

    def flags(flag):
        return np.where(np.isnan(pres), " ", flag)

    station = {
        "wmo": spec.wmo,
        "cycle": cycle,
        "direction": direction,
        "created": stamp(juld + 0.5),
    }
    station |= {"juld": juld, "lon": lon, "lat": lat, "schemes": SCHEMES[: len(pres)]}
    core = {
        "PRES": (pres, flags("1"), True),
        "TEMP": (temp.round(3), flags("1"), True),
        "PSAL": (psal.round(3), flags("1"), True),
    }
    core["PSAL"][1][1:, : len(NEAR_SURFACE)] = "3"  # unpumped
    bio = {
        "PRES": (pres, None, False),
        "TEMP_DOXY": ((temp + 0.04).round(3), flags("1"), False),
        "DOXY": (doxy.round(3), flags("3"), True),
    }
    return station, core, bio


def spoil(cycle, core, bio):
    """The faults that real floats have."""
    doxy, doxy_flags, _ = bio["DOXY"]
    doxy[0, -1] -= 9  # the hook at the start of an ascent
    doxy_flags[0, -1] = "4"
    if cycle == 4:
        doxy[0, 20], doxy_flags[0, 20] = 48213.5, "4"
    if cycle == 10:
        doxy[0, [30, 31, 33]] += 85, 140, 60  # a burst, which the real-time tests let through
    if cycle == 6:
        doxy[0, 30:32], doxy_flags[0, 30:32] = np.nan, "9"
    if cycle == 8:
        core["TEMP"][0][0, 10] += 6
        core["TEMP"][1][0, 10] = "4"
    if cycle == 12:
        core["PSAL"][0][0, 35:] += 0.3
        core["PSAL"][1][0, 35:] = "4"


def write_station(directory, station, core, bio, **options):
    suffix = f"{station['cycle']:03}{'D' if station['direction'] == 'D' else ''}"
    name = f"R{station['wmo']}_{suffix}.nc"
    directory.mkdir(parents=True, exist_ok=True)
    argo_format.write_profiles(directory / name, station, core)
    argo_format.write_profiles(directory / f"B{name}", station, bio, **options)
    return directory / f"B{name}"


def surface_samples(spec, rng, air=None, noise=0.35, samples=4):
    """Trajectory columns. `air(juld, lon, lat, sst, sss)` is the oxygen in the air, in mbar."""
    rows = []
    for cycle in range(1, spec.cycles + 1):
        juld, (lon, lat) = spec.juld(cycle), spec.position(cycle)
        temp, psal, saturation = ocean.water(juld, 0.0)
        in_air = air(juld, lon, lat, temp, psal) if air else ocean.air_ppox(temp, psal)
        in_water = (saturation + rng.normal(0, 1.2)) / 100 * ocean.air_ppox(temp, psal)
        mixed = in_air + spec.carry_over * (in_water - in_air)
        for code, ppox in ((710, in_water), (711, mixed + rng.normal(0, noise))):
            for reading in ppox / spec.gain(juld, temp) + rng.normal(0, 0.05, samples):
                rows.append((cycle, code, juld, np.nan, np.nan, 0.0, temp, reading))
        rows.append((cycle, 703, juld, lon, lat, np.nan, np.nan, np.nan))
    names = "CYCLE_NUMBER MEASUREMENT_CODE JULD LONGITUDE LATITUDE PRES TEMP_DOXY PPOX_DOXY"
    return dict(zip(names.split(), np.array(rows).T, strict=True))


def write_float(root, spec, rng, air=None):
    """The meta, trajectory and profile files of a float."""
    directory = root / spec.wmo
    for cycle, direction in [(1, "D"), *((n, "A") for n in range(1, spec.cycles + 1))]:
        station, core, bio = measure(spec, cycle, direction, rng)
        if direction == "A":
            spoil(cycle, core, bio)
        write_station(directory / "profiles", station, core, bio)
    argo_format.write_meta(
        directory / f"{spec.wmo}_meta.nc", spec.wmo, stamp(spec.launch), *spec.start
    )
    created, columns = stamp(spec.juld(spec.cycles) + 1), surface_samples(spec, rng, air)
    argo_format.write_trajectory(directory / f"{spec.wmo}_BRtraj.nc", spec.wmo, created, columns)
    return directory


def summary(spec):
    """Eight made-up fits near the truth. Number 4, the truth itself, is recommended."""
    last = EPOCH + timedelta(days=spec.juld(spec.cycles) + 0.1)
    lines = [
        "% note: Synthetic in-air summary: made-up numbers for a float that does not exist.",
        f"WMO: {spec.wmo}",
        f"profilelastdate: {last:%d-%b-%Y %H:%M:%S}",
        "equation: PPOX_DOXY=f(DOXY); PPOX_DOXY_ADJUSTED=(SLOPE*(1+DRIFT/100.*(profile_date_juld"
        "-launch_date_juld)/365)+INCLINE_T*TEMP)*(PPOX_DOXY+OFFSET); "
        "DOXY_ADJUSTED=f(PPOX_DOXY_ADJUSTED)",
    ]
    for flag in range(8):
        carry, incline, drift = flag & 1, -0.0002 * bool(flag & 2), spec.drift * bool(flag & 4)
        slope = spec.slope + 0.0067 * (not drift) - 19.7 * incline + 0.0004 * carry
        lines += [
            "",
            f"binflag: {flag}",
            f"AICc: {18.2 + 21 * (not drift) + 3.4 * carry + 2.9 * bool(incline):.4f}",
            f"coefficient: OFFSET=0, SLOPE={slope:.4f}, DRIFT={drift:.3f}, "
            f"INCLINE_T={incline + 0.0:.6f}, launch_date_juld={stamp(spec.launch)}",
            f"comment: synthetic in-air fit {'with' if carry else 'without'} carry-over",
        ]
    lines += ["", f"PLEASE USE BINFLAG 4 for float {spec.wmo} according to the lowest AICc."]
    return "\n".join(lines) + "\n"


def titrations(spec, rng):
    """Winkler titrations of a ship's cast beside cycle 1, with duplicates at three depths."""
    lines = [
        "station,niskin,pres,temp,psal,flask,flask_volume,draw_temp,titer,"
        "blank,standard,iodate_volume,iodate_normality,standard_temp"
    ]
    juld, (lon, lat) = spec.juld(1), spec.position(1)
    depths = (1850, 1700, 1500, 1300, 1100, 900, 700, 500, 350, 250, 60, 10)
    for niskin, pres in enumerate(depths, 1):
        temp, psal, _ = ocean.water(juld, pres)
        for _ in range(1 + (niskin in (2, 6, 11))):
            draw, flask = round(temp + 1.5, 1), round(rng.uniform(138, 147), 3)
            doxy = ocean.true_doxy(juld, pres, lon, lat) + rng.normal(0, 0.2)
            ml_per_l = doxy * gsw.rho_t_exact(gsw.SR_from_SP(psal), draw, 0) / 1000 / 44.66
            oxygen = ml_per_l * (flask * (1 + 1e-5 * (draw - 20)) - 2) + 1.7
            titer = 0.001 + oxygen * (0.7 - 0.001) / (9.9628 * 0.01 * 5598)
            lines.append(
                f"1,{niskin},{pres},{temp:.3f},{psal:.3f},F{len(lines):02},{flask:.3f},{draw},"
                f"{titer:.4f},0.0010,0.7000,9.9628,0.0100,20.0"
            )
    return "\n".join(lines) + "\n"


def main(root):
    spec, rng = Float(), np.random.default_rng(1)
    directory = write_float(root, spec, rng)
    (directory / f"{spec.wmo}_inairfit_summary.txt").write_text(summary(spec))
    (root / "titrations.csv").write_text(titrations(spec, rng))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
