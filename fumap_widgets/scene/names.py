"""Name bands, measures and references as a reader of a figure would, and not as Python does."""

import numpy as np
import xarray as xr

from ..array import schema
from ..array.bands import DEFAULT_BANDS
from ..array.reports import references, stored_settings

_MEASURES = {
    "lagged": "lagged coherence",
    "wpli": "wPLI",
    "wpli2_debiased": "debiased wPLI²",
    "plv": "PLV",
    "imcoh": "absolute imaginary coherence",
}
_REFERENCES = {
    "average": "average reference",
    "csd": "surface Laplacian",
    "rest": "REST reference",
    None: "reference as recorded",
}


def band_title(band: object) -> str:
    """Return a band's name. The user's own names stay as they are."""
    return str(band).replace("_", " ") if band in DEFAULT_BANDS else str(band)


def measure_title(measure: str) -> str:
    """Return the usual name of a measure, or else the name that the user gave it."""
    return _MEASURES.get(measure, measure)


def reference_title(array: xr.DataArray) -> str:
    """Return a phrase such as "average reference", or "" if the array does not state it."""
    found: dict[str | tuple[str, ...] | None, None] = {}
    if "report" in array.coords and array["report"].chunks is None:
        reports = dict.fromkeys(np.ravel(schema.per_map(array, "report", "").values).tolist())
        found = dict.fromkeys(one for report in reports for one in references(report))
    elif "reference" in (settings := stored_settings(array)):
        # A lazy array has no reports until it is computed.
        stored = settings["reference"]
        found = {tuple(stored) if isinstance(stored, list) else stored: None}
    if len(found) > 1:
        return "mixed references"
    return "".join(
        f"{'+'.join(one)} reference"
        if isinstance(one, tuple)
        else _REFERENCES.get(one, f"{one} reference")
        for one in found
    )


def format_number(value: float, digits: int = 2, *, signed: bool = False) -> str:
    """Format a number to so many significant digits, with a true minus sign and no exponent."""
    if not np.isfinite(value):
        return "–" if np.isnan(value) else "∞" if value > 0 else "−∞"
    rounded = float(f"{value:.{digits}g}")
    decimals = max(digits - 1 - int(np.floor(np.log10(abs(rounded)))), 0) if rounded else 0
    return format_decimals(rounded, decimals, signed=signed)


def format_decimals(value: float, decimals: int, *, signed: bool = False) -> str:
    """Format a number with so many decimals. What rounds to zero gets no sign."""
    if not np.isfinite(value):
        return format_number(value)
    size = f"{abs(value):.{decimals}f}"
    return ("" if not float(size) else "−" if value < 0 else "+" if signed else "") + size


def format_p(p: float) -> str:
    """Format a p-value as a journal prints it."""
    if np.isnan(p):
        return "–"
    # Three decimals must not carry a p-value across the level.
    return "< 0.001" if p < 0.001 else f"{p:.4f}" if 0.0495 <= p < 0.0505 else f"{p:.3f}"
