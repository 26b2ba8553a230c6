"""Splitting a large CSV file with NumPy, so that only distinct cells ever become Python objects."""

from typing import Any

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.data.cells.block import Cells
from swarmlang.data.cells.grid import Grid, check_size
from swarmlang.data.cells.table import Place

_NEWLINE, _SPACE, _QUOTE, _MINUS, _ZERO = b'\n "-0'
_LONGEST_KEY = 64  # bytes; longer cells are compared in Python
_LONGEST_NUMBER = 24
_BLOCK = 2**15  # cells at a time, so that temporary arrays stay in the cache
_BYTE_MASKS = np.array([2 ** (8 * count) - 1 for count in range(9)], np.uint64)


def split_in_bulk(text: str, separator: str, origin: Place) -> Grid | None:
    """The same grid as the `csv` module gives, or None where the quoting is irregular."""
    if not separator.isascii():
        return None
    raw = b"".join([text.encode(), b"" if text.endswith("\n") else b"\n", bytes(_LONGEST_KEY)])
    data = np.frombuffer(raw, np.uint8)
    is_break = (data == ord(separator)) | (data == _NEWLINE)
    if has_quotes := b'"' in raw:
        if not _quotes_are_regular(data, is_break):
            return None
        is_break &= ~np.logical_xor.accumulate(data == _QUOTE)
    ends: Ints = np.flatnonzero(is_break).astype(np.int32 if len(raw) < 2**31 else np.int64)
    row_ends = np.flatnonzero(data.take(ends) == _NEWLINE)
    starts = np.zeros_like(ends)
    np.add(ends[:-1], 1, out=starts[1:])
    widths = np.diff(row_ends, prepend=-1)
    lines = np.arange(1, len(widths) + 1)
    if has_quotes and raw.count(b"\n") > len(widths):
        lines = np.searchsorted(np.flatnonzero(data == _NEWLINE), starts[row_ends - widths + 1]) + 1
    lengths = np.subtract(ends, starts, out=ends)
    if has_quotes:
        quoted = data.take(starts) == _QUOTE
        starts += quoted
        lengths -= 2 * quoted
    if b" " in raw or (separator != "\t" and b"\t" in raw):
        _trim(data, starts, lengths)
    check_size(len(widths), int(widths.max()), origin)
    cells = _ByteCells(raw, _in_rows(starts, widths), _in_rows(lengths, widths))
    return Grid(cells, origin, lines, np.arange(1, widths.max() + 1)).trimmed()


def _quotes_are_regular(data: Array, is_break: Bools) -> bool:
    """Whether every quote opens a cell, closes one or is doubled. Then every other quote opens."""
    quotes = np.flatnonzero(data == _QUOTE)
    beside = np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])
    return len(quotes) % 2 == 0 and bool((is_break[beside] | (data[beside] == _QUOTE) | (beside < 0)).all())


def _trim(data: Array, starts: Ints, lengths: Ints) -> None:
    for leading in (True, False):
        padded = np.flatnonzero(data.take(starts if leading else starts + lengths - 1) <= _SPACE)
        while len(padded := padded[lengths[padded] > 0]):
            edge = data[starts[padded] + (0 if leading else lengths[padded] - 1)]
            padded = padded[np.isin(edge, list(b" \t\n"))]
            starts[padded] += leading
            lengths[padded] -= 1


def _in_rows(cells: Ints, widths: Ints) -> Ints:
    """Short rows are filled up with zeros."""
    if widths.min() == widths.max():
        return cells.reshape(len(widths), -1)
    rows = np.zeros((len(widths), widths.max()), cells.dtype)
    rows[np.arange(widths.max()) < widths[:, None]] = cells
    return rows


class _ByteCells(Cells):
    """Cells that are still stretches of the file's UTF-8."""

    def __init__(self, raw: bytes, starts: Ints, lengths: Ints) -> None:
        super().__init__(starts)
        self._raw, self._starts, self._lengths = raw, starts, lengths

    def __getitem__(self, index: Any) -> Cells:
        return _ByteCells(self._raw, self._starts[index], self._lengths[index])

    def transposed(self) -> Cells:
        return _ByteCells(self._raw, self._starts.T, self._lengths.T)

    def flat(self) -> Cells:
        return _ByteCells(self._raw, self._starts.reshape(-1), self._lengths.reshape(-1))

    def filled(self) -> Bools:
        return self._lengths > 0

    def plain_numbers(self, mark: str | None) -> tuple[Array, Ints]:
        data, starts, lengths = np.frombuffer(self._raw, np.uint8), self._starts.reshape(-1), self._lengths.reshape(-1)
        mark = mark if mark and mark.encode() in self._raw else None  # integers need fewer passes
        digits, decimals, plain = (np.empty(len(starts), kind) for kind in (np.int64, np.int8, bool))
        for block in (slice(first, first + _BLOCK) for first in range(0, len(starts), _BLOCK)):
            digits[block], decimals[block], plain[block] = _digits(data, starts[block], lengths[block], mark)
        values = digits
        if decimals.any():
            values, exact = _scaled(digits, decimals)
            plain &= exact
        rest = np.flatnonzero(~plain)
        values[rest] = 0
        return values, rest

    def _distinct(self) -> tuple[Ints, list[object]]:
        starts, lengths = self._starts.ravel(), self._lengths.ravel()
        if len(starts) < 1000 or lengths.max() > _LONGEST_KEY:
            return np.arange(len(starts)), self._texts(starts, lengths)
        codes, distinct = _numbered(_first_equal(self._words()))
        return codes, self._texts(starts[distinct], lengths[distinct])

    def coded(self) -> tuple[Ints, list[object]]:
        """Plain ASCII is tidy as it is, which matters where a million cells are all different."""
        lengths = self._lengths.ravel()
        if len(lengths) < _BLOCK or not 0 < lengths.min() <= lengths.max() <= _LONGEST_KEY:
            return super().coded()
        words = self._words()
        codes, distinct = _numbered(_first_equal(words))
        rows = np.stack([word[distinct] for word in words], axis=1).view(np.uint8)
        is_plain = (rows > _SPACE) & (rows < 127) & (rows != _QUOTE)
        is_trimmed = is_plain[:, 0].all() and is_plain[np.arange(len(rows)), lengths[distinct] - 1].all()
        if is_trimmed and np.count_nonzero(is_plain | (rows == _SPACE)) == lengths[distinct].sum():
            return codes, rows.view(f"S{rows.shape[1]}").ravel().astype(str).tolist()
        merged, texts = Cells.of(self._texts(self._starts.ravel()[distinct], lengths[distinct])).coded()
        return merged[codes], texts

    def as_bytes(self) -> Array | None:
        if not 0 < self._lengths.max(initial=0) <= _LONGEST_KEY:
            return None
        return np.stack(self._words(), axis=1).view(np.uint8)

    def _words(self) -> list[Array]:
        """The first eight bytes of each cell, the next eight, and so on."""
        starts, lengths = self._starts.ravel().astype(np.int64), self._lengths.ravel().astype(np.int64)
        words = np.ndarray(len(self._raw) - 7, "<u8", self._raw, strides=(1,))  # eight bytes from every position
        offsets = range(0, max(int(lengths.max()), 1), 8)
        return [words[starts + k] & _BYTE_MASKS.take(lengths - k, mode="clip") for k in offsets]

    def _texts(self, starts: Ints, lengths: Ints) -> list[object]:
        spans = zip(starts.tolist(), (starts + lengths).tolist(), strict=True)
        return [self._raw[start:end].decode().replace('""', '"') for start, end in spans]


def _numbered(first: Ints) -> tuple[Ints, Ints]:
    """From the first cell that equals each: its position among the distinct cells, and where those are."""
    distinct = np.flatnonzero(first == np.arange(len(first)))
    codes = np.empty(len(first), np.int64)
    codes[distinct] = np.arange(len(distinct))
    return codes.take(first), distinct


def _first_equal(words: list[Array], salt: int = 0) -> Ints:
    """For each cell, the first cell with the same words: by hashing, and again for those that collide."""
    count = len(words[0])
    bits = count.bit_length()
    slots = np.zeros(count, np.uint64)
    for word in words:
        slots ^= word
        slots *= np.uint64(0x9E3779B97F4A7C15 * (2 * salt + 1) % 2**64)
        slots ^= slots >> np.uint64(32)
    slots &= np.uint64(2**bits - 1)
    table = np.full(2**bits, count)
    np.minimum.at(table, slots.view(np.int64), np.arange(count))
    first = table.take(slots.view(np.int64))
    collided = np.flatnonzero(np.logical_or.reduce([word.take(first) != word for word in words]))
    if len(collided):
        first[collided] = collided[_first_equal([word[collided] for word in words], salt + 1)]
    return first


def _digits(data: Array, starts: Ints, lengths: Ints, mark: str | None) -> tuple[Ints, Ints, Bools]:
    """For cells like -12.50: the digits as an integer, how many follow the mark, and which cells are of that form."""
    at, lengths = starts.astype(np.int64), np.minimum(lengths, _LONGEST_NUMBER + 1).astype(np.int8)
    negative = data.take(at) == _MINUS
    digits = np.zeros(len(at), np.int64)
    count, marks, decimals, significant = np.zeros((4, len(at)), np.int8)
    for position in range(min(lengths.max(initial=0), _LONGEST_NUMBER)):
        byte, inside = data.take(at), lengths > position
        digit = byte - np.uint8(_ZERO)
        is_digit = (digit < 10) & inside
        digits *= is_digit * np.uint8(9) + np.uint8(1)
        digits += digit * is_digit
        count += is_digit
        significant += is_digit & ((digit > 0) | (significant > 0))
        if mark:
            decimals += is_digit & (marks > 0)
            marks += (byte == ord(mark)) & inside
        at += 1
    plain = (count + marks + negative == lengths) & (count > 0) & (marks < 2) & (significant < 19) & (decimals < 23)
    return np.where(negative, -digits, digits), decimals * plain, plain


def _scaled(digits: Ints, decimals: Ints) -> tuple[Array, Bools]:
    """digits / 10**decimals, and where that is sure to be the nearest float."""
    powers = np.array([float(10**exponent) for exponent in range(23)])
    values, exact = digits / powers.take(decimals), np.abs(digits) <= 2**53
    if np.finfo(np.longdouble).nmant >= 63:
        # Rounding twice goes wrong only where the wider quotient lies halfway between two floats.
        long = np.flatnonzero(~exact)
        wide = digits[long].astype(np.longdouble) / powers.take(decimals[long])
        values[long] = nearest = wide.astype(np.float64)
        steps = np.abs((wide - nearest).astype(np.float64) / np.spacing(nearest))
        exact[long] = (steps != 0.5) & (steps != 0.25) & (np.abs(nearest) < 2**53)
    return values, exact
