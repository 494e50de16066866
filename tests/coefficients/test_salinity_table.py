from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from argo_o2.adjustment.substitute import TERM, Substitute
from argo_o2.argo.names import ProfileId
from argo_o2.coefficients.salinity_table import SalinityTable
from argo_o2.errors import TextError


def salinity(content, name="salt.csv", cycle=5):
    Path(name).write_text(content)
    found = SalinityTable(Path(name)).substitute_for(ProfileId("9900001", cycle, "A"))
    return found and (found.pres, found.psal)


@pytest.mark.parametrize(
    "content",
    [
        "pres,psal\n1000,35\n0,36.5",
        "From the atlas\nPRES (dbar);Salinity;temp;comment\n0;36,5;20;top\n1000;35;4;",
        "pres,psal,Remarks\n0,36.5,top\n1000,35,",
        "wmo,first_cycle,last_cycle,pres,psal\n9900001,,4,0,30\n9900001,5,,0,36.5\n9900001,5,,1000,35",
        "float\tcycle\tpres\tpsal\n9900002\t5\t0\t30\n9900001\t1-5\t0\t36.5\n9900001\t1-5\t1000\t35",
    ],
)
def test_a_profile_is_read_however_it_is_arranged(content):
    assert salinity(content) == ((0, 1000), (36.5, 35))


@pytest.mark.parametrize(
    ("name", "title"), [("9900002_salt.csv", ""), ("salt.csv", "Salinity of float 9900002\n")]
)
def test_another_floats_salinity_is_never_used(name, title):
    assert salinity(f"{title}pres,psal\n0,35", name) is None


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("pres,psal\n0,35\n0,34", "line 3"),
        ("pres,psal\n0,35\n800,3.45", "typing mistake"),
        ("pres,psal\n0,35\n800,34\n# later\n10,36", "line 5: the pressure turns back"),
        ("pres,psal\n0,350", "outside 2 to 41"),
        ("pres,psal\n0,", "missing"),
        ("depth,psal\n0,35", "pres"),
        ("pres,psal", "no rows"),
        ("wmo,pres,psal\n,0,35", "missing"),
        ("cycles,pres,psal\n1-5,0,35\n5-,0,34", "cycle 5"),
    ],
)
def test_what_is_not_certain_is_refused(content, cause):
    with pytest.raises(TextError, match=cause):
        salinity(content)


@given(
    st.dictionaries(st.floats(0, 6000), st.floats(2, 41), min_size=1, max_size=30),
    st.integers(53, 200),
)
def test_a_substitute_fits_its_room_and_reads_back_exactly(points, room):
    pres, psal = np.transpose(sorted(points.items()))
    whole = Substitute.of(pres, psal)
    kept = whole.within(room)
    recorded = kept.coefficient_text()
    assert len(recorded) <= room and Substitute.parse(TERM.search(f", {recorded}")) == kept
    assert set(zip(kept.pres, kept.psal, strict=True)) <= set(
        zip(whole.pres, whole.psal, strict=True)
    )
    assert (kept.pres[0], kept.pres[-1]) == (whole.pres[0], whole.pres[-1])
