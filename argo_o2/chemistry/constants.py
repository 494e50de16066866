"""Physical constants, as SCOR WG 142 (doi:10.13155/45915) gives them."""

ZERO_CELSIUS = 273.15  # K
ATMOSPHERE = 1013.25  # mbar
OXYGEN_FRACTION = 0.20946  # of dry air (Glueckauf 1951)
UMOL_PER_ML = 44.6596  # 1000 / 22.3916 L per mol of O2 at STP
UMOL_PER_MG = 31.2512  # 1000 / 31.9988 g per mol
MOLAR_VOLUME = 0.317  # of dissolved O2, m3 mol-1 Pa dbar-1 (Enns et al. 1965)
GAS_CONSTANT = 8.314  # J mol-1 K-1
