"""The floor: plain netCDF4 doing only the I/O of an adjustment.

python floor.py INPUT OUTPUT [--blind]. With --blind, variables are written without being read.
"""

import os
import shutil
import sys
from pathlib import Path

import netCDF4
import numpy as np

from fleet import pairs_in

OWNED = (
    *("DOXY_ADJUSTED", "DOXY_ADJUSTED_QC", "DOXY_ADJUSTED_ERROR", "PROFILE_DOXY_QC"),
    *("PARAMETER_DATA_MODE", "DATA_MODE", "DATA_STATE_INDICATOR", "DATE_UPDATE", "PARAMETER"),
    *(f"SCIENTIFIC_CALIB_{field}" for field in ("EQUATION", "COEFFICIENT", "COMMENT", "DATE")),
)
HISTORY = ("INSTITUTION", "STEP", "SOFTWARE", "SOFTWARE_RELEASE", "DATE", "ACTION", "PARAMETER")


def main(source, output, blind):
    output.mkdir(parents=True)
    for b_file, core in pairs_in(source):
        netCDF4.Dataset(core).close()
        target = output / b_file.name
        shutil.copyfile(b_file, target)
        with netCDF4.Dataset(target, "a") as file:
            file.set_auto_maskandscale(False)
            file.set_auto_chartostring(False)
            file.history += "; 2026-01-01T00:00:00Z last update (the floor of the benchmark)"
            for name in OWNED:
                variable = file[name]
                variable[:] = np.ones(variable.shape, variable.dtype) if blind else variable[:]
            record = len(file.dimensions["N_HISTORY"])
            for field in HISTORY:
                variable = file[f"HISTORY_{field}"]
                variable[record] = np.ones(variable.shape[1:], variable.dtype)
        descriptor = os.open(target, os.O_RDONLY)
        os.fsync(descriptor)
        os.close(descriptor)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), "--blind" in sys.argv)
