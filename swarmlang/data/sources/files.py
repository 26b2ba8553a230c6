"""Data files of every kind, each read once however many parameters it supplies."""

import io
import json
import zipfile
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from swarmlang.base import limits
from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.table import Place, Request, Table, listing, quoted
from swarmlang.data.sources import preflib
from swarmlang.data.sources.benchmarks import FORMATS, read_format
from swarmlang.data.sources.delimited import read_delimited
from swarmlang.data.sources.nested import Pairs
from swarmlang.data.sources.objects import read_object
from swarmlang.data.sources.text import decode, read_bytes
from swarmlang.data.sources.workbook import Workbook
from swarmlang.data.tables.shapes import read_grid
from swarmlang.errors import DataError
from swarmlang.syntax.typography import straightened

Reader = Callable[[Request], Table]
_T = TypeVar("_T")

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
BUNDLES = (".json", ".npz", *_WORKBOOKS)


class Files:
    """The files of one model. `paths` lists those that were read."""

    def __init__(self) -> None:
        self.paths: list[Path] = []
        self._cache: dict[Hashable, Any] = {}

    def table(self, path: Path, request: Request) -> Table:
        """One parameter from a file that is meant for it."""
        suffix = path.suffix.lower()
        if suffix == ".json":
            value = self._json_object(path, request.encoding).get(request.name, self._json(path, request.encoding))
        elif suffix == ".npz":
            names = self._array_names(path)
            if request.name not in names and len(names) != 1:
                raise DataError(f"there is no array {request.name}", str(path), help=f"it has {listing(names)}")
            value = self._array(path, request.name if request.name in names else names[0])
        elif suffix == ".npy":
            value = self._array(path)
        elif suffix in preflib.SUFFIXES:
            return preflib.read_preflib(self._text(path, request.encoding), str(path))["rank"]
        else:
            return read_grid(self._grid(path, request), request)
        return read_object(value, request, Place(str(path)))

    def workbook(self, path: Path, spare_rows: int = 0) -> Workbook | None:
        """The file as a workbook, if it is one: exports often have the wrong ending."""
        if path.suffix.lower() in _WORKBOOKS or self.raw(path).startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return self._once(("workbook", path.absolute()), lambda: Workbook(self.raw(path), str(path), spare_rows))
        return None

    def bundle(self, path: Path, format: str | None, sheets: Mapping[str, str], dims: list[str]) -> dict[str, Reader]:
        """What a file supplies, by name. `sheets` has each parameter, with the sheet that it asks for."""
        if path.suffix.lower() == ".npz":
            return dict.fromkeys(self._array_names(path), partial(self.table, path))
        if path.suffix.lower() == ".json":
            if not isinstance(self._json(path), Pairs):
                help = 'write {"NAME": ...}, or bind the file to one parameter with --data NAME=FILE'
                raise DataError("the JSON is not an object with a key for each parameter", str(path), line=1, help=help)
            return dict.fromkeys(self._json_object(path), partial(self.table, path))
        if book := self.workbook(path):
            found = {name: book.find(sheet) or book.find(name) for name, sheet in sheets.items()}
            found |= {dim: book.find(dim) for dim in dims if book.find(dim) not in found.values()}
            return {name: partial(_read_sheet, book, sheet) for name, sheet in found.items() if sheet}
        if format is None and path.suffix.lower() in (".csv", ".tsv", ".npy"):
            help = f'name the parameter, as in --data NAME={path} or `param NAME[...] from "{path.name}"`'
            raise Place(str(path)).error("this file holds one table, and does not say which parameter it is for", help)
        format = format or ("preflib" if path.suffix.lower() in preflib.SUFFIXES else None)
        if format is None:
            raise _needs_format(path)
        tables = self._once((format, path.absolute()), lambda: read_format(self._text(path), str(path), format))
        return dict.fromkeys(tables, lambda request: tables[request.name])

    def raw(self, path: Path) -> bytes:
        if path.absolute() not in self._cache:
            self._cache[path.absolute()] = read_bytes(path)
            self.paths.append(path)
        return self._cache[path.absolute()]

    def _grid(self, path: Path, request: Request) -> Grid:
        """The cells of a CSV file, or of the right sheet of a workbook."""
        if book := self.workbook(path):
            absent = request.overridden and not book.find(request.sheet or "")
            return book.choose(None if absent else request.sheet, request.name)
        wide = len(request.dims) > 1
        grid = self._once(
            (path.absolute(), request.encoding, request.decimal, wide),
            lambda: read_delimited(self._text(path, request.encoding), str(path), request.decimal, wide),
        )
        if grid.separator == " " and wide and not grid.filled.all():
            raise _needs_format(path)  # uneven rows of bare numbers are a benchmark file
        return grid

    def _json_object(self, path: Path, encoding: str | None = None) -> dict[str, object]:
        """The values under the document's keys, if it is an object."""
        document = self._json(path, encoding)
        values = {}
        for name, value in document if isinstance(document, Pairs) else ():
            if name in values:
                raise DataError(f"the key {quoted(name)} is given twice", str(path), help="keep one of the two")
            values[name] = value
        return values

    def _json(self, path: Path, encoding: str | None = None) -> object:
        return self._once(("json", path.absolute()), lambda: parse_json(self._text(path, encoding), str(path)))

    def _array_names(self, path: Path) -> list[str]:
        try:
            with zipfile.ZipFile(io.BytesIO(self.raw(path))) as archive:
                parts = archive.infolist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise DataError("this is not an .npz file, or is damaged", str(path), help="use numpy.savez") from None
        if any(part.file_size > 8 * limits.ARRAY_CELLS for part in parts):
            message = f"an array has more than the limit of {limits.ARRAY_CELLS:,} cells"
            raise DataError(message, str(path), help="use a long table")
        return [part.filename.removesuffix(".npy") for part in parts]

    def _array(self, path: Path, name: str | None = None) -> object:
        raw = self.raw(path)
        try:
            loaded = np.load(io.BytesIO(raw), allow_pickle=False)
            return loaded if name is None else loaded[name]
        except Exception as error:  # a damaged file can fail anywhere in zipfile, zlib or NumPy
            message = f"cannot read the array{f' {name}' if name else ''}: it is damaged, or holds pickled objects"
            raise DataError(message, str(path), help="save arrays of numbers or strings with NumPy") from error

    def _text(self, path: Path, encoding: str | None = None) -> str:
        return self._once(("text", path.absolute(), encoding), lambda: decode(self.raw(path), str(path), encoding))

    def _once(self, key: Hashable, make: Callable[[], _T]) -> _T:
        if key not in self._cache:
            self._cache[key] = make()
        return self._cache[key]


def parse_json(text: str, file: str) -> object:
    """Objects come as `Pairs`, which keep repeated keys."""
    try:
        return json.loads(text, object_pairs_hook=Pairs)
    except json.JSONDecodeError as error:
        if (plain := straightened(text)) != text:
            return parse_json(plain, file)
        help = "JSON has double quotes around names and text, no comments, and no comma before ] or }"
        raise DataError(f"invalid JSON: {error.msg}", file, line=error.lineno, column=error.colno, help=help) from None
    except RecursionError:
        raise DataError("the JSON is nested too deeply", file, help="nest one level for each dimension") from None
    except ValueError:
        raise DataError("a number has too many digits", file, help="integers must fit in 64 bits") from None


def _needs_format(path: Path) -> DataError:
    help = f'use --data FILE --format F, or `data "FILE" as "F"` in the model, where F is one of {", ".join(FORMATS)}'
    return DataError("cannot tell the format of this file", str(path), help=help)


def _read_sheet(book: Workbook, sheet: str, request: Request) -> Table:
    return read_grid(book.grid(sheet), request)
