from argo_o2.netcdf.opening import open_whole
from support import SAMPLE, opened


def test_the_quick_way_into_netcdf4_reads_what_indexing_does():
    for path in (SAMPLE / "9900001_meta.nc", SAMPLE / "profiles/BR9900001_004.nc"):
        with open_whole(path) as ours, opened(path) as plain:
            for name, variable in plain.variables.items():
                assert ours.array(name).tobytes() == variable[...].tobytes()
