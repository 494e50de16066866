"""Edit a copy of a netCDF file under a temporary name."""

import contextlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

import netCDF4
import numpy as np

from argo_o2.errors import FileError
from argo_o2.netcdf.file import NcFile, Text, open_dataset, stored_text
from argo_o2.netcdf.opening import open_copy, require_netcdf
from argo_o2.system.publishing import Watch, discard, hold, publish, temporary_in


class Draft:
    """An editable copy of a netCDF file. Unless it is published, it is gone on leaving `with`."""

    file: NcFile

    def __init__(self, directory: Path, name: str, data: bytes, watch: Watch | None = None) -> None:
        require_netcdf(name, data)
        self._directory, self._name, self._data = directory, name, data
        self._watch = watch
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        try:
            self._cleanup.callback(os.close, hold(self._directory))
            self._new_path().write_bytes(self._data)
            self._adopt(open_copy(self._name, self._path, self._data))
        except BaseException:
            self._cleanup.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def _new_path(self) -> Path:
        self._path = temporary_in(self._directory)
        self._cleanup.callback(discard, self._path)
        return self._path

    def _adopt(self, file: NcFile) -> None:
        self.file = file
        self._cleanup.callback(file.abandon)

    def reshape(self, at_least: dict[str, int], texts: Mapping[str, Text]) -> None:
        """Grow dimensions and set global attributes. Only a fixed dimension needs a rebuild."""
        file = self.file
        sizes = {name: size for name, size in at_least.items() if size > file.sizes[name]}
        if all(file.dataset.dimensions[name].isunlimited() for name in sizes):
            file.set_global_texts(texts)
            file.resize(sizes)
        else:
            self._adopt(rebuild(file, self._new_path(), sizes, texts))

    def flush(self) -> None:
        """Hand all that was written to the system, so that a full disk shows now as what it is."""
        self.file.dataset.sync()

    def publish(self, name: str, finish: Callable[[Path], object]) -> None:
        """Close the draft, let `finish` have it, sync it to disk and rename it."""
        self.file.close()
        finish(self._path)
        publish(self._path, self._directory / name, self._watch)

    def publish_original(self, name: str, accept: Callable[[Path], bool]) -> bool:
        """Publish the bytes that the draft began with, if `accept` takes a copy of them."""
        copy = temporary_in(self._directory)
        self._cleanup.callback(discard, copy)
        copy.write_bytes(self._data)
        if accepted := accept(copy):
            publish(copy, self._directory / name, self._watch)
        return accepted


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
