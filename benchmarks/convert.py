"""Time `convert --table`: python convert.py [ROWS]"""

import sys
import tempfile

from timing import PROGRAM, measure

if __name__ == "__main__":
    rows = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
        file.write("pres,temp,psal,doxy\n")
        file.writelines(f"{n % 2000},{n % 28}.25,34.{n % 997},{n % 300}.5\n" for n in range(rows))
        file.flush()
        units = ("--from", "umol/kg", "--to", "mbar")
        seconds, memory = measure([*PROGRAM, "convert", "--table", file.name, *units])
    print(f"convert, {rows} rows: {seconds:.2f} s, {memory:.0f} MB")
