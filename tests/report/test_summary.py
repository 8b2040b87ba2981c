"""The table of findings, against SciPy."""

import numpy as np
import pytest
from scipy import stats

import fumap_widgets as fw

from ..support.comparisons import plain_means


def typeset(text):
    return text.replace("-", "−")


def test_a_row_reads_as_scipy_computes_it(arithmetic_study):
    coh = arithmetic_study[0].assign_coords(bridge_limit=np.nan)
    result = fw.compare(coh[:, 0], coh[:, 1], paired=True)
    significant, summary = result.table.query("p_value <= 0.05"), result.summary()
    values = plain_means(coh, result)
    assert len(summary) == len(significant) > 3
    for (k, row), (_, line) in zip(significant.iterrows(), summary.iterrows(), strict=True):
        a, b = values[..., k].T
        test = stats.ttest_rel(b, a)
        low, high = test.confidence_interval()
        assert line["rest, mean (SD)"] == f"{a.mean():.3f} ({a.std(ddof=1):.3f})"
        assert line["arithmetic, mean (SD)"] == f"{b.mean():.3f} ({b.std(ddof=1):.3f})"
        interval = f"{(b - a).mean():+.3f} [{low:+.3f}, {high:+.3f}]"
        assert line["arithmetic − rest [95% CI]"] == typeset(interval)
        assert line["Statistic"] == typeset(f"t({test.df}) = {test.statistic:.2f}")
        assert line["Effect size"] == typeset(f"dz = {test.statistic / np.sqrt(24):.2f}")
        p = row["p_value"]
        assert line["Corrected p"] == ("< 0.001" if p < 0.001 else f"{p:.3f}")
        units = result.units.sel(band=row["band"]).to_series()
        members = units.index[units.isin([row["unit_a"], row["unit_b"]])]
        assert {*line["Electrodes"].replace(";", ",").split(", ")} == {*members}
    beta = summary[summary["Band"] == "beta 13–23 Hz"]
    assert beta["Where"].iloc[0] == "Within frontal (FU 1)"


def test_two_groups_have_welchs_degrees_of_freedom(pair):
    a, b = pair[0], pair[1][:5].assign_coords(subject=list("vwxyz"))
    result = fw.compare(a, b, paired=False)
    groups = (plain_means(one, result)[..., 0].ravel() for one in (b, a))
    test = stats.ttest_ind(*groups, equal_var=False)
    (text,) = result.summary(rows=[0])["Statistic"]
    assert text == typeset(f"t({test.df:.1f}) = {test.statistic:.2f}")


def test_a_network_is_one_row(pair):
    result = fw.compare(*pair, paired=True, regions="pairs", correction="nbs")
    sizes = result.networks.query("p_value <= 0.05")["n_pairs"]
    assert len(sizes)
    places = [text.split(",")[0] for text in result.summary()["Where"]]
    assert places == [f"Network of {size} pairs" for size in sizes]


def test_a_null_result_has_the_columns_and_no_row(arithmetic_study):
    rest = arithmetic_study[0].sel(block="rest")
    result = fw.compare(rest[::2], rest[1::2], paired=False)
    everything = result.summary(rows=result.table)
    assert result.summary().empty
    assert list(result.summary()) == list(everything)
    assert len(everything) == len(result.table)


def test_rows_of_another_table_are_refused(pair):
    result = fw.compare(*pair, paired=True)
    with pytest.raises(ValueError, match="no row 999"):
        result.summary(rows=[0, 999])
    with pytest.raises(ValueError, match="no part of this result's table"):
        result.summary(rows=result.table[::-1].reset_index(drop=True))
