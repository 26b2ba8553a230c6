"""What `Model.solve` returns."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING

from swarmlang.results.outcome import Outcome

if TYPE_CHECKING:
    import pandas as pd


class Result(Outcome):
    """The attributes are those of the JSON result, with labels that are integers left as integers."""

    def to_frame(self) -> pd.DataFrame:
        """One row a decision, as in the CSV output."""
        from swarmlang.output.sheets import to_frame

        return to_frame(self._closest or self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a `.json`, `.csv`, `.xlsx` or `.html` file, atomically."""
        from swarmlang.output.files import as_path, save

        save(self, as_path(path))

    def _repr_html_(self) -> str:
        from swarmlang.output.report import notebook_table

        return notebook_table(self)
