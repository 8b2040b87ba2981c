"""Write the findings of a test as a table that a paper can print."""

import math

import numpy as np
import pandas as pd

from ..common.aliases import Floats
from ..common.messages import capitalise, listing
from ..scene.difference.captions import EffectText, effect_text, quantity_title
from ..scene.difference.cells import Cell, measured_cells, require_samples
from ..scene.difference.findings import Finding, list_findings
from ..scene.difference.maps import empty_scene
from ..scene.names import format_decimals, format_p
from ..stats.group_tests.equal_power import COLUMNS as EQUAL_POWER
from ..stats.group_tests.findings import GroupTestResult
from ..stats.group_tests.segment_test import SegmentTest
from ..stats.permutation import Design

# A larger region is named by its first electrodes and a count.
_MAX_ELECTRODES = 20


def summary_table(result: GroupTestResult, rows: object = None) -> pd.DataFrame:
    """Return a row of text for each finding, or for each of these rows of the table."""
    samples, listed = require_samples(result), list_findings(result, rows)
    text, design = effect_text(result.setup), result.setup.design
    is_one_person = isinstance(design, SegmentTest)
    cells = measured_cells(samples)
    estimate, has_interval = _estimate_title(text), bool(text.lower) and not is_one_person
    has_equal_power = EQUAL_POWER[0] in result.table and has_interval

    titles, electrodes = empty_scene(result).band_titles, result.pooled["electrode"].values
    columns = ["Measure", "Band", "Where", "Electrodes"]
    columns += [cell.name if is_one_person else f"{cell.name}, mean (SD)" for cell in cells]
    columns += [f"{estimate} [95% CI]" if has_interval else estimate, "Statistic"]
    columns += [*([] if is_one_person else ["Effect size"]), "Corrected p"]
    columns += ["At equal power [95% CI]"] if has_equal_power else []
    lines = []
    for finding in listed:
        values, number = finding.of(samples.values), finding.numbers.get
        decimals, signed = _decimals(finding), bool(text.lower)
        line = [
            quantity_title(result.setup, finding.family),
            "all" if finding.band is None else titles[finding.band],
            capitalise(finding.title) if finding.scale != "pairs" else finding.title,
            "; ".join(listing(electrodes[end], limit=_MAX_ELECTRODES) for end in finding.ends)
            or "all",
            *(
                _mean_and_sd(cell.values(values), 1 if finding.family == "size" else 3)
                for cell in cells
            ),
            _with_interval(
                [number(name, np.nan) for name in ("change", "ci_low", "ci_high")], decimals, signed
            ),
            _statistic(result, finding, cells, values),
            *([] if is_one_person else [_effect_size(result, finding)]),
            format_p(number("p_value", np.nan)),
        ]
        if has_equal_power:
            line.append(
                _with_interval([number(name, np.nan) for name in EQUAL_POWER], decimals, signed)
            )
        lines.append(line)
    return pd.DataFrame(lines, columns=columns, dtype=object)


def _estimate_title(text: EffectText) -> str:
    if text.is_slope:
        return f"Slope{text.per}"
    if not text.lower:
        return "Largest difference"
    return f"Difference{text.per}" if text.per else text.short_name


def _decimals(finding: Finding) -> int:
    """Return the decimals of an estimate. A slope can be small, and keeps two digits."""
    size = max(
        abs(np.nan_to_num(finding.numbers.get(name, 0))) for name in ("change", "ci_low", "ci_high")
    )
    needed = 1 - math.floor(math.log10(size)) if size > 1e-12 else 0
    return max(1 if finding.family == "size" else 3, needed)


def _mean_and_sd(values: Floats, decimals: int) -> str:
    if not len(values := values[np.isfinite(values)]):
        return "–"
    mean = format_decimals(float(values.mean()), decimals)
    return (
        mean
        if len(values) == 1
        else f"{mean} ({format_decimals(float(values.std(ddof=1)), decimals)})"
    )


def _with_interval(numbers: list[float], decimals: int, signed: bool) -> str:
    estimate, low, high = (format_decimals(number, decimals, signed=signed) for number in numbers)
    return f"{estimate} [{low}, {high}]" if np.isfinite(numbers[1]) else estimate


def _statistic(result: GroupTestResult, finding: Finding, cells: list[Cell], values: Floats) -> str:
    design, numbers = result.setup.design, finding.numbers
    symbol, value = "t" if design.has_sign else "F", format_decimals(numbers["statistic"], 2)
    if finding.scale == "head":
        return f"mean {'t²' if design.has_sign else 'F'} = {value}"
    if finding.scale in ("network", "cluster"):
        return f"{'mean' if finding.scale == 'network' else 'summed'} {symbol} = {value}"
    if isinstance(design, SegmentTest):
        return f"t = {value}"
    if not isinstance(design, Design):
        effect = "" if design.has_sign else f"{numbers['df_effect']}, "
        return f"{symbol}({effect}{numbers['df_error']}) = {value}"
    if design.paired:
        return f"t({numbers['n_in_a'] - 1}) = {value}"
    return f"t({format_decimals(_welch_df([cell.values(values) for cell in cells]), 1)}) = {value}"


def _welch_df(groups: list[Floats]) -> float:
    groups = [group[np.isfinite(group)] for group in groups]
    if min(map(len, groups)) < 2:
        return math.nan
    errors = np.array([group.var(ddof=1) / len(group) for group in groups])
    spread = (errors**2 / [len(group) - 1 for group in groups]).sum()
    return float(errors.sum() ** 2 / spread) if spread else math.nan


def _effect_size(result: GroupTestResult, finding: Finding) -> str:
    design, size = result.setup.design, finding.numbers.get("effect_size", np.nan)
    if np.isnan(size):
        return "–"
    symbol = "partial η²" if not isinstance(design, Design) else "dz" if design.paired else "d"
    return f"{symbol} = {format_decimals(size, 2)}"
