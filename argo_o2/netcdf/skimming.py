"""Read a few variables of a classic netCDF file, for a fraction of what opening it costs.

netCDF4 builds an object for every variable of a file, which takes longer than all else that is done
with a core file's raw values. The classic header says plainly where each variable lies. Whatever is
not plain, such as netCDF-4, a record variable or a file cut short, is left to netCDF4.
"""

import math
import struct
from collections.abc import Collection
from pathlib import Path

import numpy as np

from argo_o2.netcdf.file import Array, NcFile
from argo_o2.netcdf.opening import open_whole, read_bytes

_TYPES = {1: "i1", 2: "u1", 3: ">i2", 4: ">i4", 5: ">f4", 6: ">f8"}  # 2 is a character
_BYTES = {kind: np.dtype(name).itemsize for kind, name in _TYPES.items()}
_ONE, _TWO = struct.Struct(">I").unpack_from, struct.Struct(">II").unpack_from
_OFFSETS = {b"CDF\x01": struct.Struct(">I"), b"CDF\x02": struct.Struct(">Q")}
# Each variable's last list of attributes, and where in it the fill is. Files mostly share these.
_LAST_SEEN: dict[str, tuple[bytes, tuple[int, int] | None]] = {}


def skim(path: Path, names: Collection[str], data: bytes | None = None) -> NcFile:
    """A file of which only these variables, and no attributes but their fills, will be read."""
    data = read_bytes(path) if data is None else data
    try:
        return _Skimmed(path.name, data, names)
    except (LookupError, ValueError, OverflowError, struct.error):
        return open_whole(path, data)


class _Skimmed(NcFile):
    """The variables are read at once, so nothing is left to open or close."""

    def __init__(self, name: str, data: bytes, names: Collection[str]) -> None:
        self.name, self._data, self._at = name, data, 12
        self.sizes, self.dimensions, self._arrays, self._fills = {}, {}, {}, {}
        offset = _OFFSETS[data[:4]]
        for _ in range(self._number()):
            dimension = self._name()
            self.sizes[dimension] = self._number()
        order = list(self.sizes)
        self._attributes("")
        self._at += 4
        end, records = 0, []  # of the fixed variables, and the start and size of each other one
        for _ in range(self._number()):
            variable = self._name()
            axes = struct.unpack_from(f">{self._number()}I", data, self._at)
            self._at += 4 * len(axes)
            fill = self._attributes(variable)
            (kind, size), (start,) = _TWO(data, self._at), offset.unpack_from(data, self._at + 8)
            self._at += 8 + offset.size
            if axes and not self.sizes[order[axes[0]]]:
                records.append((start, size))
            else:
                end = max(end, start + size)
            if variable in names:
                self.dimensions[variable] = tuple(order[axis] for axis in axes)
                self._take(variable, kind, start, fill)
        self._variables = self._arrays
        if records and (count := _ONE(data, 4)[0]):
            end = max(end, min(records)[0] + count * sum(size for _, size in records))
        if not self._arrays or len(data) < end:
            raise ValueError("it has none of the variables, or may be cut short")

    def _number(self) -> int:
        self._at += 4
        return int(_ONE(self._data, self._at - 4)[0])

    def _name(self) -> str:
        length = self._number()
        start, self._at = self._at, self._at + length + -length % 4
        return self._data[start : start + length].decode()

    def _attributes(self, variable: str) -> tuple[int, int] | None:
        """Step over a list of attributes, and give the type and place of its _FillValue."""
        start, seen = self._at, _LAST_SEEN.get(variable)
        if not (seen and self._data.startswith(seen[0], start)):
            seen = _LAST_SEEN[variable] = _attribute_list(self._data, start)
        listed, fill = seen
        self._at += len(listed)
        return fill and (fill[0], start + fill[1])

    def _values(self, kind: int, start: int, count: int) -> Array:
        values = np.frombuffer(self._data, _TYPES[kind], count, start)
        return values.astype(values.dtype.newbyteorder("="))

    def _take(self, variable: str, kind: int, start: int, fill: tuple[int, int] | None) -> None:
        shape = self.shape(variable)
        if 0 in shape or not shape or fill is None:
            raise ValueError("a record variable, a single value, or one without a fill")
        self._arrays[variable] = self._values(kind, start, math.prod(shape)).reshape(shape)
        self._fills[variable] = self._values(*fill, 1)[0]

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self.sizes[dimension] for dimension in self.dimensions[name])

    def close(self) -> None:
        """Nothing is open."""


def _attribute_list(data: bytes, start: int) -> tuple[bytes, tuple[int, int] | None]:
    at, fill = start + 8, None
    for _ in range(_ONE(data, at - 4)[0]):
        (length,) = _ONE(data, at)
        is_fill = length == 10 and data[at + 4 : at + 14] == b"_FillValue"
        at += 12 + length + -length % 4
        kind, count = _TWO(data, at - 8)
        if is_fill and count == 1:
            fill = kind, at - start
        length = count * _BYTES[kind]
        at += length + -length % 4
    if at > len(data):
        raise ValueError("it is cut short")
    return data[start:at], fill
