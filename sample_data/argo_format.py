"""Write Argo 3.1 meta, core, B-profile and B-trajectory files. Used to make the synthetic sample."""

import netCDF4
import numpy as np

STAMP = "YYYYMMDDHHMISS"
JULIAN = {
    "units": "days since 1950-01-01 00:00:00 UTC",
    "conventions": "Relative julian days with decimal part (as parts of day)",
    "resolution": 1 / 86400,
}
FILLS = {"f4": 99999.0, "f8": 99999.0, "i4": 99999}
ERROR_NAME = (
    "Contains the error on the adjusted values as determined by the delayed mode QC process"
)
MODES = "R : real time; D : delayed mode; A : real time with adjustment"
MISSIONS = "1...N, 1 : first complete mission"
MISSION_NAME = "Unique number denoting the missions performed by the float"
# long_name, standard_name, units, valid_min, valid_max, decimals
PARAMETERS = {
    "PRES": ("Sea water pressure, equals 0 at sea-level", "sea_water_pressure", "decibar", 0, 12000, 1),
    "TEMP": ("Sea temperature in-situ ITS-90 scale", "sea_water_temperature", "degree_Celsius", -2.5, 40, 3),
    "PSAL": ("Practical salinity", "sea_water_salinity", "psu", 2, 41, 3),
    "DOXY": ("Dissolved oxygen", "moles_of_oxygen_per_unit_mass_in_sea_water", "micromole/kg", -5, 600, 3),
    "PPOX_DOXY": ("Partial pressure of oxygen", None, "millibar", -5, 5000, 2),
    "TEMP_DOXY": (
        "Sea temperature from oxygen sensor ITS-90 scale",
        "temperature_of_sensor_for_oxygen_in_sea_water",
        "degree_Celsius", -2, 40, 3,
    ),
}  # fmt: skip


def table(number):
    return f"Argo reference table {number}"


class Writer:
    """One netCDF file. Every variable is given with its values, or None to leave it filled."""

    def __init__(self, path, title, created, sizes, unlimited, feature=None, flavour=None):
        self.file = netCDF4.Dataset(path, "w", format=flavour or "NETCDF3_CLASSIC")
        self.sizes, self.unlimited, self.pending = sizes, unlimited, []
        iso = f"{created[:4]}-{created[4:6]}-{created[6:8]}T{created[8:10]}:{created[10:12]}:00Z"
        attributes = {
            "title": title,
            "institution": "none (synthetic data)",
            "source": "Argo float",
            "history": f"{iso} creation",
            "references": "http://www.argodatamgt.org/Documentation",
            "user_manual_version": "3.1",
            "Conventions": "Argo-3.1 CF-1.6",
            "comment": "Synthetic data, made by argo-o2's make_sample.py. No such float exists.",
        }
        self.file.setncatts(attributes | ({"featureType": feature} if feature else {}))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for variable, values in self.pending:
            variable[...] = values
        self.file.close()

    def _dimensions(self, names):
        for name in names:
            if name not in self.file.dimensions:
                size = 14 if name == "DATE_TIME" else self.sizes.get(name) or int(name[6:])
                self.file.createDimension(name, None if name == self.unlimited else size)
        return [self.sizes.get(name) or len(self.file.dimensions[name]) for name in names]

    def text(self, name, dimensions, values, long_name, conventions=None, **attributes):
        names = dimensions.split()
        shape = self._dimensions(names)
        variable = self.file.createVariable(name, "S1", names, fill_value=b" ")
        given = {"long_name": long_name, "conventions": conventions} | attributes
        variable.setncatts({key: text for key, text in given.items() if text})
        wide = bool(names) and names[-1].startswith(("STRING", "DATE_TIME"))
        width = shape[-1] if wide else 1
        strings = np.broadcast_to(np.array(values or "", dtype=object), shape[: len(shape) - wide])
        padded = "".join(string.ljust(width) for string in strings.flat).encode()
        self.pending.append((variable, np.frombuffer(padded, "S1").reshape(shape)))

    def number(self, name, kind, dimensions, values, long_name, fill=None, **attributes):
        names = dimensions.split()
        shape = self._dimensions(names)
        fill = fill or FILLS[kind]
        variable = self.file.createVariable(name, kind, names, fill_value=fill)
        variable.setncatts({"long_name": long_name} | attributes)
        variable.set_auto_mask(False)
        numbers = np.broadcast_to(np.nan if values is None else values, shape)
        self.pending.append((variable, np.where(np.isnan(numbers), fill, numbers).astype(kind)))

    def preamble(self, data_type, width, created, reference=True):
        self.text("DATA_TYPE", f"STRING{width}", data_type, "Data type", table(1))
        self.text("FORMAT_VERSION", "STRING4", "3.1", "File format version")
        self.text("HANDBOOK_VERSION", "STRING4", "1.2", "Data handbook version")
        if reference:
            name = "Date of reference for Julian days"
            self.text("REFERENCE_DATE_TIME", "DATE_TIME", "19500101000000", name, STAMP)
        self.text("DATE_CREATION", "DATE_TIME", created, "Date of file creation", STAMP)
        self.text("DATE_UPDATE", "DATE_TIME", created, "Date of update of this file", STAMP)

    def identity(self, wmo, per="", meta=False):
        """What every kind of file says of the float, once or `per` profile."""
        project = "Program under which the float was deployed" if meta else "Name of the project"
        centre = f"Data centre in charge of float {'real-time' if meta else 'data'} processing"
        firmware = "Firmware version for the float" if meta else "Instrument firmware version"
        for name, width, value, long_name, conventions in (
            (
                "PLATFORM_NUMBER",
                8,
                wmo,
                "Float unique identifier",
                "WMO float identifier : A9IIIII",
            ),
            ("PROJECT_NAME", 64, "Synthetic sample", project, None),
            ("PI_NAME", 64, "none (synthetic data)", "Name of the principal investigator", None),
            ("DATA_CENTRE", 2, "IF", centre, table(4)),
            ("PLATFORM_TYPE", 32, "ARVOR", "Type of float", table(23)),
            ("FLOAT_SERIAL_NO", 32, "SYNTHETIC-1", "Serial number of the float", None),
            ("FIRMWARE_VERSION", 32, "n/a", firmware, None),
            ("WMO_INST_TYPE", 4, "844", "Coded instrument type", table(8)),
        ):
            self.text(name, f"{per} STRING{width}", value, long_name, conventions)
        if not meta:
            self.text("POSITIONING_SYSTEM", f"{per} STRING8", "GPS", "Positioning system")
            name = "Degree of processing the data have passed through"
            self.text("DATA_STATE_INDICATOR", f"{per} STRING4", "2B", name, table(6))

    def place(self, per, juld, lon, lat, juld_name, position_name):
        extra = {"standard_name": "time", "axis": "T"} | JULIAN
        self.number("JULD", "f8", per, juld, juld_name, 999999.0, **extra)
        self.text("JULD_QC", per, "1", "Quality on date and time", table(2))
        for name, values, units, limit, axis in (
            ("latitude", lat, "degree_north", 90.0, "Y"),
            ("longitude", lon, "degree_east", 180.0, "X"),
        ):
            extra = {"standard_name": name, "units": units, "axis": axis}
            extra |= {"valid_min": -limit, "valid_max": limit}
            self.number(name.upper(), "f8", per, values, f"{name.title()} {position_name}", **extra)

    def parameter(self, name, dimensions, values, flags=None, adjusted=False):
        long_name, standard, units, low, high, decimals = PARAMETERS[name.removesuffix("_2")]
        width = decimals + 6
        formats = {"units": units, "C_format": f"%{width}.{decimals}f"}
        formats |= {
            "FORTRAN_format": f"F{width}.{decimals}",
            "resolution": np.float32(0.1**decimals),
        }
        full = formats | {"valid_min": np.float32(low), "valid_max": np.float32(high)}
        full |= {"standard_name": standard} if standard else {}
        full |= {"axis": "Z"} if name == "PRES" else {}
        self.number(name, "f4", dimensions, values, long_name, **full)
        if flags is not None:
            self.text(f"{name}_QC", dimensions, flags.tolist(), "quality flag", table(2))
        if adjusted:
            self.number(f"{name}_ADJUSTED", "f4", dimensions, None, long_name, **full)
            self.text(f"{name}_ADJUSTED_QC", dimensions, None, "quality flag", table(2))
            self.number(f"{name}_ADJUSTED_ERROR", "f4", dimensions, None, ERROR_NAME, **formats)

    def history(self, per, created, parameter_width):
        own = "Institution dependent"
        tests = "Write tests performed when ACTION=QCP$; tests failed when ACTION=QCF$"
        for name, last, value, long_name, conventions in (
            ("INSTITUTION", "STRING4", "IF", "Institution which performed action", table(4)),
            ("STEP", "STRING4", "ARFM", "Step in data processing", table(12)),
            ("SOFTWARE", "STRING4", "SYNT", "Name of software which performed action", own),
            ("SOFTWARE_RELEASE", "STRING4", "1", "Version/release of software which performed action", own),
            ("REFERENCE", "STRING64", None, "Reference of database", own),
            ("DATE", "DATE_TIME", created, "Date the history record was created", STAMP),
            ("ACTION", "STRING4", "IP", "Action performed on data", table(7)),
            ("PARAMETER", f"STRING{parameter_width}", None, "Station parameter action is performed on", table(3)),
            ("QCTEST", "STRING16", None, "Documentation of tests performed, tests failed (in hex form)", tests),
        ):  # fmt: skip
            self.text(f"HISTORY_{name}", f"{per} {last}", value, long_name, conventions)
        name = "Parameter/Flag previous value before action"
        self.number("HISTORY_PREVIOUS_VALUE", "f4", per, None, name)


def _grade(flags):
    counted = [flag for flag in flags if flag not in " 9"]
    if not counted or set(counted) == {"0"}:
        return " "
    share = sum(flag in "1258" for flag in counted) / len(counted)
    limits = (("A", 1), ("B", 0.75), ("C", 0.5), ("D", 0.25), ("E", 1e-9), ("F", 0))
    return next(letter for letter, limit in limits if share >= limit)


def write_profiles(path, station, parameters, flavour=None, unlimited="N_HISTORY"):
    """A core or B file. `parameters` has (values, flags, has adjusted variables) by name."""
    bio = "TEMP" not in parameters
    width, names, created = 64 if bio else 16, list(parameters), station["created"]
    n_prof, n_levels = parameters["PRES"][0].shape
    sizes = {"N_PROF": n_prof, "N_PARAM": len(names), "N_LEVELS": n_levels}
    sizes |= {"N_CALIB": 1, "N_HISTORY": 1}
    title = "Argo float vertical profile"
    with Writer(path, title, created, sizes, unlimited, "trajectoryProfile", flavour) as w:
        w.preamble("B-Argo profile" if bio else "Argo profile", 32 if bio else 16, created)
        w.identity(station["wmo"], "N_PROF")
        name = "List of available parameters for the station"
        w.text("STATION_PARAMETERS", f"N_PROF N_PARAM STRING{width}", names, name, table(3))
        cycles = "0...N, 0 : launch cycle (if exists), 1 : first complete cycle"
        w.number(
            "CYCLE_NUMBER",
            "i4",
            "N_PROF",
            station["cycle"],
            "Float cycle number",
            conventions=cycles,
        )
        ways = "A: ascending profiles, D: descending profiles"
        w.text(
            "DIRECTION", "N_PROF", station["direction"], "Direction of the station profiles", ways
        )
        name = "Station unique identifier in data centre"
        w.text("DC_REFERENCE", "N_PROF STRING32", None, name, "Data centre convention")
        w.text("DATA_MODE", "N_PROF", "R", "Delayed mode or real time data", MODES)
        if bio:
            w.text(
                "PARAMETER_DATA_MODE",
                "N_PROF N_PARAM",
                "R",
                "Delayed mode or real time data",
                MODES,
            )
        name = "Julian day (UTC) of the {} relative to REFERENCE_DATE_TIME"
        where = (station["juld"], station["lon"], station["lat"])
        w.place("N_PROF", *where, name.format("station"), "of the station, best estimate")
        w.number(
            "JULD_LOCATION",
            "f8",
            "N_PROF",
            station["juld"],
            name.format("location"),
            999999.0,
            **JULIAN,
        )
        w.text(
            "POSITION_QC", "N_PROF", "1", "Quality on position (latitude and longitude)", table(2)
        )
        name = "Vertical sampling scheme"
        w.text("VERTICAL_SAMPLING_SCHEME", "N_PROF STRING256", station["schemes"], name, table(16))
        w.number("CONFIG_MISSION_NUMBER", "i4", "N_PROF", 1, MISSION_NAME, conventions=MISSIONS)
        for name, (values, flags, adjusted) in parameters.items():
            if flags is not None:
                long_name = f"Global quality flag of {name} profile"
                w.text(
                    f"PROFILE_{name}_QC", "N_PROF", list(map(_grade, flags)), long_name, table("2a")
                )
            w.parameter(name, "N_PROF N_LEVELS", values, flags, adjusted)
        per = "N_PROF N_CALIB N_PARAM"
        name = "List of parameters with calibration information"
        w.text("PARAMETER", f"{per} STRING{width}", names, name, table(3))
        for name, long_name in (
            ("EQUATION", "Calibration equation for this parameter"),
            ("COEFFICIENT", "Calibration coefficients for this equation"),
            ("COMMENT", "Comment applying to this parameter calibration"),
        ):
            w.text(f"SCIENTIFIC_CALIB_{name}", f"{per} STRING256", None, long_name)
        w.text("SCIENTIFIC_CALIB_DATE", f"{per} DATE_TIME", None, "Date of calibration", STAMP)
        w.history("N_HISTORY N_PROF", created, width)
        for end in ("Start", "Stop"):
            name, long_name = f"HISTORY_{end.upper()}_PRES", f"{end} pressure action applied on"
            w.number(name, "f4", "N_HISTORY N_PROF", None, long_name, units="decibar")


def write_trajectory(path, wmo, created, columns):
    """A B-trajectory file. `columns` has one value per measurement for each variable."""
    cycles, per = np.unique(columns["CYCLE_NUMBER"]), "N_MEASUREMENT"
    names = ["PRES", "TEMP_DOXY", "PPOX_DOXY"]
    sizes = {per: len(columns["JULD"]), "N_CYCLE": len(cycles), "N_PARAM": 3, "N_HISTORY": 1}
    with Writer(path, "Argo float trajectory file", created, sizes, per, "trajectory") as w:
        w.preamble("B-Argo trajectory", 32, created)
        w.identity(wmo)
        name = "List of available parameters for the station"
        w.text("TRAJECTORY_PARAMETERS", "N_PARAM STRING64", names, name, table(3))
        name = "Julian day (UTC) of each measurement relative to REFERENCE_DATE_TIME"
        where = (columns["JULD"], columns["LONGITUDE"], columns["LATITUDE"])
        w.place(per, *where, name, "of each location")
        w.text("JULD_STATUS", per, "2", "Status of the date and time", table(19))
        w.text(
            "POSITION_ACCURACY", per, None, "Estimated accuracy in latitude and longitude", table(5)
        )
        located = np.where(np.isnan(columns["LATITUDE"]), " ", "1").tolist()
        w.text("POSITION_QC", per, located, "Quality on position", table(2))
        count = "0...N, 0 : launch cycle, 1 : first complete cycle"
        name = "Float cycle number of the measurement"
        w.number("CYCLE_NUMBER", "i4", per, columns["CYCLE_NUMBER"], name, conventions=count)
        name = "Flag referring to a measurement event in the cycle"
        w.number(
            "MEASUREMENT_CODE", "i4", per, columns["MEASUREMENT_CODE"], name, conventions=table(15)
        )
        for name in names:
            flags = None if name == "PRES" else np.where(np.isnan(columns[name]), " ", "0")
            w.parameter(name, per, columns[name], flags)
        for part, long_name, units in (
            ("MAJOR", "Major axis", "meters"),
            ("MINOR", "Minor axis", "meters"),
            ("ANGLE", "Angle", "Degrees (from North when heading East)"),
        ):
            name = f"{long_name} of error ellipse from positioning system"
            w.number(f"AXES_ERROR_ELLIPSE_{part}", "f4", per, None, name, units=units)
        w.text("SATELLITE_NAME", per, None, "Satellite name from positioning system")
        w.number("CONFIG_MISSION_NUMBER", "i4", "N_CYCLE", 1, MISSION_NAME, conventions=MISSIONS)
        name = "Cycle number that corresponds to the current index"
        w.number("CYCLE_NUMBER_INDEX", "i4", "N_CYCLE", cycles, name, conventions=count)
        w.text("DATA_MODE", "N_CYCLE", "R", "Delayed mode or real time data", MODES)
        w.history("N_HISTORY", created, 64)
        name = "Name of dimension to which HISTORY_START_INDEX and HISTORY_STOP_INDEX correspond"
        w.text("HISTORY_INDEX_DIMENSION", "N_HISTORY", None, name, "C: N_CYCLE, M: N_MEASUREMENT")
        for end in ("Start", "Stop"):
            w.number(
                f"HISTORY_{end.upper()}_INDEX",
                "i4",
                "N_HISTORY",
                None,
                f"{end} index action applied on",
            )


def write_meta(path, wmo, launch, lon, lat):
    """A meta file."""
    sizes = {"N_PARAM": 6, "N_SENSOR": 4, "N_CONFIG_PARAM": 2, "N_LAUNCH_CONFIG_PARAM": 2}
    sizes |= {"N_MISSIONS": 1, "N_POSITIONING_SYSTEM": 1, "N_TRANS_SYSTEM": 1}
    config = ["CONFIG_ParkPressure_dbar", "CONFIG_ProfilePressure_dbar"]
    sensors = ["CTD_PRES", "CTD_TEMP", "CTD_CNDC", "OPTODE_DOXY"]
    names = ["PRES", "TEMP", "PSAL", "TEMP_DOXY", "DOXY", "PPOX_DOXY"]
    board = "controller board"
    texts = (
        ("PTT", "STRING256", "n/a", "Transmission identifier (ARGOS, ORBCOMM, etc.)"),
        ("TRANS_SYSTEM", "N_TRANS_SYSTEM STRING16", "IRIDIUM", "Telecommunications system used"),
        ("TRANS_SYSTEM_ID", "N_TRANS_SYSTEM STRING32", "n/a", "Program identifier used by the transmission system"),
        ("POSITIONING_SYSTEM", "N_POSITIONING_SYSTEM STRING8", "GPS", "Positioning system"),
        ("PLATFORM_FAMILY", "STRING256", "FLOAT", "Category of instrument", table(22)),
        ("PLATFORM_MAKER", "STRING256", "NKE", "Name of the manufacturer", table(24)),
        ("MANUAL_VERSION", "STRING16", "n/a", "Manual version for the float"),
        ("STANDARD_FORMAT_ID", "STRING16", "n/a", "Standard format number to describe the data format type for each float"),
        ("DAC_FORMAT_ID", "STRING16", "n/a", "Format number used by the DAC to describe the data format type for each float"),
        ("ANOMALY", "STRING256", None, "Describe any anomalies or problems the float may have had"),
        ("BATTERY_TYPE", "STRING64", "SAFT Lithium 11 V", "Type of battery packs in the float"),
        ("BATTERY_PACKS", "STRING64", "4DD Li", "Configuration of battery packs in the float"),
        ("CONTROLLER_BOARD_TYPE_PRIMARY", "STRING32", "I535", f"Type of primary {board}"),
        ("CONTROLLER_BOARD_TYPE_SECONDARY", "STRING32", None, f"Type of secondary {board}"),
        ("CONTROLLER_BOARD_SERIAL_NO_PRIMARY", "STRING32", "n/a", f"Serial number of the primary {board}"),
        ("CONTROLLER_BOARD_SERIAL_NO_SECONDARY", "STRING32", None, f"Serial number of the secondary {board}"),
        ("SPECIAL_FEATURES", "STRING1024", None, "Extra features of the float (algorithms, compressee etc.)"),
        ("FLOAT_OWNER", "STRING64", None, "Float owner"),
        ("OPERATING_INSTITUTION", "STRING64", None, "Operating institution of the float"),
        ("CUSTOMISATION", "STRING1024", None, "Float customisation, i.e. (institution and modifications)"),
        ("LAUNCH_DATE", "DATE_TIME", launch, "Date (UTC) of the deployment", STAMP),
        ("LAUNCH_QC", "", "1", "Quality on launch date, time and location", table(2)),
        ("START_DATE", "DATE_TIME", launch, "Date (UTC) of the first descent of the float", STAMP),
        ("START_DATE_QC", "", "1", "Quality on start date", table(2)),
        ("STARTUP_DATE", "DATE_TIME", launch, "Date (UTC) of the activation of the float", STAMP),
        ("STARTUP_DATE_QC", "", "1", "Quality on startup date", table(2)),
        ("DEPLOYMENT_PLATFORM", "STRING32", "n/a", "Identifier of the deployment platform"),
        ("DEPLOYMENT_CRUISE_ID", "STRING32", None, "Identification number or reference number of the cruise used to deploy the float"),
        ("DEPLOYMENT_REFERENCE_STATION_ID", "STRING256", None, "Identifier or reference number of co-located stations used to verify the first profile"),
        ("END_MISSION_DATE", "DATE_TIME", None, "Date (UTC) of the end of mission of the float", STAMP),
        ("END_MISSION_STATUS", "", None, "Status of the end of mission of the float", "T:No more transmission received, R:Retrieved"),
        ("LAUNCH_CONFIG_PARAMETER_NAME", "N_LAUNCH_CONFIG_PARAM STRING128", config, "Name of configuration parameter at launch"),
        ("CONFIG_PARAMETER_NAME", "N_CONFIG_PARAM STRING128", config, "Name of configuration parameter"),
        ("CONFIG_MISSION_COMMENT", "N_MISSIONS STRING256", None, "Comment on configuration"),
        ("SENSOR", "N_SENSOR STRING32", sensors, "Name of the sensor mounted on the float", table(25)),
        ("SENSOR_MAKER", "N_SENSOR STRING256", ["KISTLER", "SBE", "SBE", "AANDERAA"], "Name of the sensor manufacturer", table(26)),
        ("SENSOR_MODEL", "N_SENSOR STRING256", ["KISTLER_2900PSIA", "SBE41CP", "SBE41CP", "AANDERAA_OPTODE_4330"], "Type of sensor", table(27)),
        ("SENSOR_SERIAL_NO", "N_SENSOR STRING16", "0", "Serial number of the sensor"),
        ("PARAMETER", "N_PARAM STRING64", names, "Name of parameter computed from float measurements", table(3)),
        ("PARAMETER_SENSOR", "N_PARAM STRING128", sensors + sensors[-1:] * 2, "Name of the sensor that measures this parameter", table(25)),
        ("PARAMETER_UNITS", "N_PARAM STRING32", [PARAMETERS[name][2] for name in names], "Units of accuracy and resolution of the parameter"),
        ("PARAMETER_ACCURACY", "N_PARAM STRING32", None, "Accuracy of the parameter"),
        ("PARAMETER_RESOLUTION", "N_PARAM STRING32", None, "Resolution of the parameter"),
        ("PREDEPLOYMENT_CALIB_EQUATION", "N_PARAM STRING4096", "none", "Calibration equation for this parameter"),
        ("PREDEPLOYMENT_CALIB_COEFFICIENT", "N_PARAM STRING4096", "none", "Calibration coefficients for this equation"),
        ("PREDEPLOYMENT_CALIB_COMMENT", "N_PARAM STRING4096", None, "Comment applying to this parameter calibration"),
    )  # fmt: skip
    with Writer(path, "Argo float metadata file", launch, sizes, "N_MISSIONS") as w:
        w.preamble("Argo meta-data", 16, launch, reference=False)
        w.identity(wmo, meta=True)
        for row in texts:
            w.text(*row)
        name = "Frequency of transmission from the float"
        w.text("TRANS_FREQUENCY", "N_TRANS_SYSTEM STRING16", "n/a", name, units="hertz")
        for name, value, units, limit in (
            ("Latitude", lat, "north", 90.0),
            ("Longitude", lon, "east", 180.0),
        ):
            extra = {"units": f"degree_{units}", "valid_min": -limit, "valid_max": limit}
            w.number(
                f"LAUNCH_{name.upper()}",
                "f8",
                "",
                value,
                f"{name} of the float when deployed",
                **extra,
            )
        name, depths = "Value of configuration parameter", [1000, 2000]
        w.number(
            "LAUNCH_CONFIG_PARAMETER_VALUE",
            "f8",
            "N_LAUNCH_CONFIG_PARAM",
            depths,
            f"{name} at launch",
        )
        w.number("CONFIG_PARAMETER_VALUE", "f8", "N_MISSIONS N_CONFIG_PARAM", depths, name)
        w.number("CONFIG_MISSION_NUMBER", "i4", "N_MISSIONS", 1, MISSION_NAME, conventions=MISSIONS)
