import resource

import pytest

import argo_o2
from argo_o2.netcdf.opening import open_copy, open_whole
from support import SAMPLE, adjusted, assert_rest_unchanged, make_station, opened, put, read


def test_the_quick_way_into_netcdf4_reads_what_indexing_does():
    for path in (SAMPLE / "9900001_meta.nc", SAMPLE / "profiles/BR9900001_004.nc"):
        with open_whole(path) as ours, opened(path) as plain:
            for name, variable in plain.variables.items():
                assert ours.array(name).tobytes() == variable[...].tobytes()


@pytest.mark.parametrize("flavour", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize("unlimited", ["N_HISTORY", None])
def test_public_indexing_serves_where_the_quick_way_is_missing(flavour, unlimited, monkeypatch):
    put(path := make_station(flavour=flavour, unlimited=unlimited), "DOXY", (0, 3), 5000)
    quick = adjusted(path)
    monkeypatch.setattr("argo_o2.netcdf.file._DIRECT", False)
    plain = adjusted(path, output="plain")
    assert_rest_unchanged(path, plain)
    for name in ("DOXY_ADJUSTED", "DOXY_ADJUSTED_QC", "HISTORY_STEP", "SCIENTIFIC_CALIB_EQUATION"):
        assert read(plain, name).tobytes() == read(quick, name).tobytes()
    assert argo_o2.check(plain)[0].verified


@pytest.mark.parametrize("flavour", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_too_many_open_files_are_not_called_damage(flavour):
    path, (soft, hard) = make_station(flavour=flavour), resource.getrlimit(resource.RLIMIT_NOFILE)
    data = path.read_bytes()
    resource.setrlimit(resource.RLIMIT_NOFILE, (3, hard))
    try:
        with pytest.raises(argo_o2.FileError, match="Too many open files"):
            open_copy(path.name, path, data)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))
