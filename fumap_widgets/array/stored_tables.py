"""Store a table as a netCDF group, with a variable for each column."""

import json
import re

import numpy as np
import pandas as pd
import xarray as xr

_ROW = "row"


def table_to_dataset(table: pd.DataFrame) -> xr.Dataset:
    """Return a dataset that netCDF can store; docs/format.md describes it."""
    has_numbers = table.index.dtype.kind in "iu"
    dataset = xr.Dataset(
        coords={_ROW: table.index.to_numpy() if has_numbers else range(len(table))}
    )
    for position, (name, column) in enumerate(table.items()):
        values, attrs = _encode(name, column)
        is_legal = (
            re.fullmatch(r"[A-Za-z]\w*", str(name), re.ASCII) and name not in dataset.variables
        )
        attrs |= {"column": json.dumps(name), "position": position}
        dataset[name if is_legal else f"_{position}"] = _ROW, values, attrs
    return dataset


def table_from_dataset(dataset: xr.Dataset) -> pd.DataFrame:
    """Undo ``table_to_dataset``."""
    variables = sorted(dataset.data_vars.values(), key=lambda one: one.attrs["position"])
    table = pd.DataFrame(dict(enumerate(map(_decode, variables))))
    table.columns = [json.loads(one.attrs["column"]) for one in variables]
    rows = dataset[_ROW].values
    return table if np.array_equal(rows, np.arange(len(rows))) else table.set_axis(rows)


def _encode(name: object, column: pd.Series) -> tuple[np.ndarray, dict[str, object]]:
    if isinstance(column.dtype, np.dtype) and column.dtype != object:
        return column.to_numpy(), {}
    cells = column.astype(object).tolist()
    attrs: dict[str, object] = {"pandas_dtype": str(column.dtype)}
    if not all(isinstance(cell, str) for cell in cells):
        try:
            cells = [json.dumps(cell, default=_to_json) for cell in cells]
        except TypeError as error:
            raise TypeError(
                f"The column {name!r} holds values that a file cannot keep ({error}). Make them "
                "text or numbers."
            ) from error
        attrs["cells"] = "json"
    return np.array(cells, dtype=object if cells else str), attrs


def _to_json(cell: object) -> object:
    if cell is pd.NA:
        return None
    if isinstance(cell, np.number | np.bool_):
        return cell.item()
    raise TypeError(type(cell).__name__)


def _decode(variable: xr.DataArray) -> pd.Series:
    if (dtype := variable.attrs.get("pandas_dtype")) is None:
        return pd.Series(variable.values)
    cells = variable.values.tolist()
    if variable.attrs.get("cells") == "json":
        parsed = {text: json.loads(text) for text in {*cells}}
        parsed = {
            text: tuple(one) if isinstance(one, list) else one for text, one in parsed.items()
        }
        cells = [parsed[text] for text in cells]
    return pd.Series(cells, dtype=object).astype(dtype)
