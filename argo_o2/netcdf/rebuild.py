"""Copy a netCDF file with longer dimensions, keeping all else as it is."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from argo_o2.errors import FileError
from argo_o2.netcdf.file import NcFile, Text, open_dataset, stored_text


class _Defining(netCDF4.Dataset):
    """Stays in define mode, which netCDF4 leaves after each definition at the cost of a rewrite."""

    def _redef(self) -> None:
        pass

    def _enddef(self) -> None:
        pass


def rebuild(source: NcFile, path: Path, sizes: dict[str, int], texts: Mapping[str, Text]) -> NcFile:
    """Write `source` to `path` with new dimension sizes and global attributes, and leave it open.

    What the longer dimensions add is filled.
    """
    old = source.dataset
    if old.groups or any(not isinstance(v.datatype, np.dtype) for v in old.variables.values()):
        raise FileError(f"{source.name} has groups or user-defined types, which cannot be copied")
    leave_define_mode = getattr(netCDF4.Dataset, "_enddef", None)
    kind = _Defining if leave_define_mode else netCDF4.Dataset
    new = open_dataset(path, "w", kind, format=old.data_model)
    try:
        _define(old, new, sizes, texts)
        if leave_define_mode:
            leave_define_mode(new)
        target = NcFile(source.name, new)
        target.resize(source.sizes | sizes)
        for name in source.dimensions:
            values = source.array(name)
            if values.ndim and values.shape != target.shape(name):
                blank = ord(" ") if source.types[name].kind == "S" else source.fill(name)
                grown = np.full(target.shape(name), blank, values.dtype)
                grown[tuple(map(slice, values.shape))] = values
                values = grown
            if values.size:
                target.write(name, (), values)
    except BaseException:
        NcFile(source.name, new).abandon()
        raise
    return target


def _define(old: Any, new: Any, sizes: dict[str, int], texts: Mapping[str, Text]) -> None:
    new.set_fill_off()
    for name, dimension in old.dimensions.items():
        size = None if dimension.isunlimited() else sizes.get(name, len(dimension))
        new.createDimension(name, size)
    changed = {name: text and stored_text(text) for name, text in texts.items()}
    new.setncatts({k: v for k, v in (_attributes(old) | changed).items() if v is not None})
    for name, variable in old.variables.items():
        storage = {}
        if old.data_model.startswith("NETCDF4"):
            filters, chunks = variable.filters(), variable.chunking()
            storage = {key: filters[key] for key in ("zlib", "complevel", "shuffle", "fletcher32")}
            storage["chunksizes"] = None if chunks == "contiguous" else chunks
            storage["endian"] = variable.endian()
            new.set_fill_on()
        copy = new.createVariable(name, variable.dtype, variable.dimensions, **storage)
        # Unlike createVariable's argument, this keeps _FillValue's place among the attributes.
        copy.setncatts(_attributes(variable))


def _attributes(owner: Any) -> dict[str, Any]:
    """Attributes with text as its bytes, so that no encoding comes between."""
    values = {name: owner.getncattr(name, encoding="latin-1") for name in owner.ncattrs()}
    return {k: stored_text(v) if isinstance(v, str | list) else v for k, v in values.items()}
