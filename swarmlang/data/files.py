"""Data files of every kind, each read once however many parameters it supplies."""

import io
import json
import zipfile
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from swarmlang.data.delimited import read_delimited
from swarmlang.data.formats import FORMATS, read_format
from swarmlang.data.grid import Grid
from swarmlang.data.layout import read_grid
from swarmlang.data.nested import Pairs
from swarmlang.data.objects import MAX_DENSE_CELLS, read_object
from swarmlang.data.table import Place, Request, Table, listing
from swarmlang.data.text import decode, read_bytes
from swarmlang.data.workbook import Workbook
from swarmlang.errors import DataError

Reader = Callable[[Request], Table]
_T = TypeVar("_T")

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
BUNDLES = (".json", ".npz", *_WORKBOOKS)


class Files:
    def __init__(self) -> None:
        self.paths: list[Path] = []
        self._cache: dict[Hashable, Any] = {}

    def table(self, path: Path, request: Request) -> Table:
        """One parameter from a file that is meant for it."""
        if path.suffix.lower() in (".json", ".npz", ".npy"):
            readers = {} if path.suffix.lower() == ".npy" else self._named_values(path, request.encoding)
            if request.name in readers:
                return readers[request.name](request)
            if path.suffix.lower() != ".npz":
                whole = self._json(path, request.encoding) if path.suffix.lower() == ".json" else self._array(path)
                return read_object(whole, request, Place(str(path)))
            if len(readers) != 1:
                raise DataError(f"there is no array {request.name}", str(path), help=f"it has {listing(list(readers))}")
            return next(iter(readers.values()))(request)
        return read_grid(self.grid(path, request), request)

    def grid(self, path: Path, request: Request) -> Grid:
        """The cells of a CSV file, or of the right sheet of a workbook."""
        if book := self.workbook(path):
            absent = request.overridden and not book.find(request.sheet or "")
            return book.choose(None if absent else request.sheet, request.name)
        key = (path.absolute(), request.encoding, request.decimal)
        grid = self._once(key, lambda: read_delimited(self._text(path, request.encoding), str(path), request.decimal))
        if grid.separator is None and len(request.dims) > 1 and not grid.filled.all():
            raise needs_format(path)
        return grid

    def workbook(self, path: Path) -> Workbook | None:
        """The file as a workbook, if it is one: exports often have the wrong ending."""
        if path.suffix.lower() in _WORKBOOKS or self.raw(path).startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return self._once(("workbook", path.absolute()), lambda: Workbook(self.raw(path), str(path)))
        return None

    def bundle(self, path: Path, format: str | None, sheets: Mapping[str, str], dims: list[str]) -> dict[str, Reader]:
        """What a file supplies, by name. `sheets` has each parameter, with the sheet that it asks for."""
        if path.suffix.lower() in (".json", ".npz"):
            if path.suffix.lower() == ".json" and not isinstance(self._json(path, None), Pairs):
                help = 'write {"NAME": ...}, or bind the file to one parameter with --data NAME=FILE'
                raise DataError("the JSON is not an object with a key for each parameter", str(path), line=1, help=help)
            return self._named_values(path, None)
        if book := self.workbook(path):
            found = {name: book.find(sheet) or book.find(name) for name, sheet in sheets.items()}
            found |= {dim: book.find(dim) for dim in dims if book.find(dim) not in found.values()}
            return {name: partial(_read_sheet, book, sheet) for name, sheet in found.items() if sheet}
        if format is None:
            raise needs_format(path)
        tables = self._once((format, path.absolute()), lambda: read_format(self._text(path, None), str(path), format))
        return {name: partial(lambda table, _: table, table) for name, table in tables.items()}

    def _named_values(self, path: Path, encoding: str | None) -> dict[str, Reader]:
        def read(load: Callable[[], object], request: Request) -> Table:
            return read_object(load(), request, Place(str(path)))

        if path.suffix.lower() == ".npz":
            return {name: partial(read, partial(self._array, path, name)) for name in self._array_names(path)}
        document = self._json(path, encoding)
        pairs = document if isinstance(document, Pairs) else ()
        names = [name for name, _ in pairs]
        if len(set(names)) < len(names):
            twice = next(name for position, name in enumerate(names) if name in names[:position])
            raise DataError(f"the key {listing([twice])} is given twice", str(path), help="keep one of the two")
        return {name: partial(read, partial(lambda value: value, value)) for name, value in pairs}

    def _json(self, path: Path, encoding: str | None) -> object:
        return self._once(("json", path.absolute()), lambda: parse_json(self._text(path, encoding), str(path)))

    def _array_names(self, path: Path) -> list[str]:
        try:
            with zipfile.ZipFile(io.BytesIO(self.raw(path))) as archive:
                parts = archive.infolist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise DataError("this is not an .npz file, or is damaged", str(path), help="use numpy.savez") from None
        if any(part.file_size > 8 * MAX_DENSE_CELLS for part in parts):
            raise DataError("an array unpacks to more than the limit of 1.6 GB", str(path), help="use a long table")
        return [part.filename.removesuffix(".npy") for part in parts]

    def _array(self, path: Path, name: str | None = None) -> object:
        raw = self.raw(path)
        try:
            loaded = np.load(io.BytesIO(raw), allow_pickle=False)
            return loaded if name is None else loaded[name]
        except Exception as error:  # a damaged file can fail anywhere in zipfile, zlib or NumPy
            message = f"cannot read the array{f' {name}' if name else ''}: it is damaged, or holds pickled objects"
            raise DataError(message, str(path), help="save arrays of numbers or strings with NumPy") from error

    def _text(self, path: Path, encoding: str | None) -> str:
        return decode(self.raw(path), str(path), encoding)

    def raw(self, path: Path) -> bytes:
        if path.absolute() not in self._cache:
            self._cache[path.absolute()] = read_bytes(path)
            self.paths.append(path)
        return self._cache[path.absolute()]

    def _once(self, key: Hashable, make: Callable[[], _T]) -> _T:
        if key not in self._cache:
            self._cache[key] = make()
        return self._cache[key]


def parse_json(text: str, file: str) -> object:
    """Objects come as `Pairs`, which keep repeated keys."""
    try:
        return json.loads(text, object_pairs_hook=Pairs)
    except json.JSONDecodeError as error:
        help = "JSON has double quotes around names and text, no comments, and no comma before ] or }"
        raise DataError(f"invalid JSON: {error.msg}", file, line=error.lineno, column=error.colno, help=help) from None
    except RecursionError:
        raise DataError("the JSON is nested too deeply", file, help="nest one level for each dimension") from None
    except ValueError:
        raise DataError("a number has too many digits", file, help="integers must fit in 64 bits") from None


def needs_format(path: Path) -> DataError:
    if path.suffix.lower() in (".csv", ".tsv", ".npy"):
        help = f'name the parameter, as in --data NAME={path} or `param NAME[...] from "{path.name}"`'
        return DataError("this file holds one table, and does not say which parameter it is for", str(path), help=help)
    help = f'use --data FILE --format F, or `data "FILE" as "F"` in the model, where F is one of {", ".join(FORMATS)}'
    return DataError("cannot tell the format of this file", str(path), help=help)


def _read_sheet(book: Workbook, sheet: str, request: Request) -> Table:
    return read_grid(book.grid(sheet), request)
