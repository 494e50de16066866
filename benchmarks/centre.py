"""Time a data centre's nights, `status` and planning, on copies of the synthetic sample."""

import argparse
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import PROGRAM, compare, measure, release

HERE = Path(__file__).parent
SAMPLE = HERE.parent / "sample_data" / "9900001"
TEMPLATE, FILES, DELAYED, ROWS = "9910000", 20, 5, 100
COMPARED = ("first night", "nothing new", "status -o")
PLAN = """
import json, sys
from pathlib import Path
from argo_o2.commands.adjust.run import plan_run
from argo_o2.settings.request import Request
from argo_o2.system.process import claim
claim()
plan_run([Path(sys.argv[1])], Request(**json.loads(sys.argv[2])))
"""
COPY_BACK = """
import shutil, sys
for source in sys.argv[1:3]:
    shutil.copytree(source, sys.argv[3], dirs_exist_ok=True)
"""


def make_centre(scratch, floats):
    """Floats whose first cycles are in delayed mode, and a table with many rows for each."""
    template, dac = scratch / "template" / TEMPLATE, scratch / "dac"
    subprocess.run(
        [sys.executable, HERE / "fleet.py", SAMPLE, template.parent, str(FILES)], check=True
    )
    measure(
        [
            *PROGRAM,
            "adjust",
            template,
            "--slope",
            1.06,
            "--cycles",
            f"1-{DELAYED}",
            "-o",
            scratch / "d",
        ]
    )
    for path in (scratch / "d").rglob("BD*"):
        shutil.move(path, template / "profiles")
        (template / "profiles" / f"BR{path.name[2:]}").unlink()
    contents = {f"profiles/{path.name}": path.read_bytes() for path in template.rglob("*.nc")}
    meta = (SAMPLE / f"{SAMPLE.name}_meta.nc").read_bytes()
    contents[f"{TEMPLATE}_meta.nc"] = meta.replace(SAMPLE.name.encode(), TEMPLATE.encode())
    rng = random.Random(0)
    with (scratch / "table.csv").open("w") as table:
        table.write("wmo,first_cycle,last_cycle,slope\n")
        for wmo in map(str, range(int(TEMPLATE), int(TEMPLATE) + floats)):
            (dac / wmo / "profiles").mkdir(parents=True)
            for name, data in contents.items():
                (dac / wmo / name.replace(TEMPLATE, wmo)).write_bytes(
                    data.replace(TEMPLATE.encode(), wmo.encode())
                )
            table.writelines(
                f"{wmo},{n},{n},{rng.uniform(1, 1.1):.6f}\n" for n in range(1, ROWS + 1)
            )
    return dac


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--floats", type=int, default=1000)
    parser.add_argument("--repeat", type=int, default=1)
    parser.add_argument("--against", metavar="CHECKOUT", help="also time that release")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        dac = make_centre(scratch, arguments.floats)
        print(f"{arguments.floats} floats of {FILES} files, and a table of {ROWS} rows for each")
        plan = [sys.executable, "-c", PLAN, dac]
        planning = {
            "plan with --slope": [*plan, '{"slope": 1.05}'],
            "plan with the table": [*plan, f'{{"coefficients": "{scratch}/table.csv"}}'],
        }
        compare(lambda _: planning, 3, [("plan with the table", "plan with --slope")])

        back = scratch / "back"  # the same centre, once its outputs have come back as inputs

        def commands(number):
            tree = scratch / str(number)
            night = ["adjust", "--carry-forward", "-q", "-o"]
            timed = {
                "first night": [*PROGRAM, *night, tree, dac, "--prune"],
                "nothing new": [*PROGRAM, *night, tree, dac, "--prune"],
                "(copying back)": [sys.executable, "-c", COPY_BACK, dac, tree, back],
                "outputs came back": [*PROGRAM, *night, tree, back, "--prune"],
                "check": [*PROGRAM, "check", dac, "-q"],
                "status": [*PROGRAM, "status", dac],
                "status -o": [*PROGRAM, "status", dac, "-o", tree],
            }
            for name in COMPARED if arguments.against else ():
                words = [f"{tree}-" if word == tree else word for word in timed[name]]
                timed[f"{name}, against"] = [*release(arguments.against), *words[len(PROGRAM) :]]
            return timed

        ratios = [("nothing new", "first night"), ("outputs came back", "first night")]
        ratios += [("status", "check"), ("status -o", "check")]
        if arguments.against:
            ratios += [(name, f"{name}, against") for name in COMPARED]
        compare(commands, arguments.repeat, ratios)


if __name__ == "__main__":
    main()
