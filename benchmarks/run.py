"""Time argo-o2 against plain netCDF4 I/O, and print the ratios of one run.

Every time is that of a whole process, from its start to its exit, and is the median of --repeat
interleaved rounds. Memory is the peak resident size of the largest process.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).parent
PROGRAM = [sys.executable, "-m", "argo_o2"]
# Every term is non-zero, so that no part of the computation is spared.
COEFFICIENTS = "--slope 1.05 --drift 0.3 --incline-t -0.0004 --offset 1 --launch-date 2018-01-01"


def measure(command):
    """Seconds and peak MB of a command, which must succeed."""
    os.sync()
    start = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def make(source, root, files):
    """In a process of its own, since a child's peak memory starts at its parent's size."""
    subprocess.run([sys.executable, HERE / "fleet.py", source, root, str(files)], check=True)


def adjust(source, output, *more):
    return [*PROGRAM, "adjust", source, "-o", output, "--quiet", *COEFFICIENTS.split(), *more]


def one_round(fleet, work):
    one, floor = work / "one", [sys.executable, HERE / "floor.py"]
    times = {
        "floor": measure([*floor, fleet, work / "floor"]),
        "blind floor": measure([*floor, fleet, work / "blind", "--blind"]),
        "one worker": measure(adjust(fleet, one, "-j1")),
        "two workers": measure(adjust(fleet, work / "two", "-j2")),
        "rerun": measure(adjust(fleet, one, "-j1")),
        # The outputs are in delayed mode, so adjusting them again adds an N_CALIB slot.
        "N_CALIB grows": measure(adjust(one, work / "grown", "-j1", "--core-dir", fleet)),
        "check": measure([*PROGRAM, "check", one, "--quiet", "-j1", "--core-dir", fleet]),
    }
    count = sum(1 for _ in one.rglob("*.nc"))
    return count, times


def time_adjust(arguments, scratch):
    fleet = arguments.source
    if arguments.files:
        fleet = scratch / "fleet"
        make(arguments.source, fleet, arguments.files)
    rounds = [one_round(fleet, scratch / str(n)) for n in range(arguments.repeat)]
    count = rounds[0][0]
    print(f"{count} files from {arguments.source}")
    seconds = {name: statistics.median(r[name][0] for _, r in rounds) for name in rounds[0][1]}
    for name, taken in seconds.items():
        memory = max(r[name][1] for _, r in rounds)
        print(f"  {name:<14}{taken:8.2f} s {1000 * taken / count:7.2f} ms/file {memory:6.0f} MB")
    for over, under in (
        ("one worker", "floor"),
        ("one worker", "blind floor"),
        ("one worker", "two workers"),
        ("rerun", "one worker"),
        ("N_CALIB grows", "floor"),
    ):
        print(f"  {over} / {under}: {seconds[over] / seconds[under]:.2f}")


def time_convert(rows, scratch):
    table = scratch / "table.csv"
    with table.open("w") as file:
        file.write("pres,temp,psal,doxy\n")
        file.writelines(f"{n % 2000},{n % 28}.25,34.{n % 997},{n % 300}.5\n" for n in range(rows))
    seconds, memory = measure(
        [*PROGRAM, "convert", "--table", table, "--from", "umol/kg", "--to", "mbar"]
    )
    print(f"{rows} rows: {seconds:.2f} s, {1e6 * seconds / rows:.2f} us/row, {memory:.0f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?", type=Path, default=HERE.parent / "sample_data")
    parser.add_argument("--files", type=int, help="make a fleet of this size from the source")
    parser.add_argument("--repeat", type=int, default=3)
    parser.add_argument("--convert", type=int, metavar="ROWS", help="time convert --table instead")
    parser.add_argument("--scratch", help="where to write; default: the temporary directory")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as scratch:
        if arguments.convert:
            time_convert(arguments.convert, Path(scratch))
        else:
            time_adjust(arguments, Path(scratch).resolve())


if __name__ == "__main__":
    main()
