"""Random chains of xarray operations: each consumer refuses, or agrees with a plain calculation."""

import re
import warnings
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fumap_widgets as fw

from ..support import references
from ..support.builders import raw_of, samples

MAP_DIMS = ("subject", "block", "band")
REGIONS = {"front": ["F3", "Fz", "F4"], "back": ["P3", "Pz", "P4", "O1"]}


@dataclass(frozen=True)
class Case:
    """An array, and what is true of it. ``estimates`` holds N, and has the same map dims."""

    coh: xr.DataArray
    estimates: xr.DataArray
    is_coherence: bool = True
    may_be_refused: bool = False


@cache
def start(window):
    study = {
        (f"s{s}", block): raw_of(samples(12 + 2 * (s == 1), seed=2 * s + k))
        for s, (k, block) in product(range(6), enumerate("xy"))
    }
    bands, bads = {"alpha": (8, 12), "beta": (13, 23)}, {("s0", "x"): ["Fp1"]}
    with pytest.warns(UserWarning, match="thresholds differ"):
        coh = fw.coherence(study, bands=bands, window=window, bads=bads, lagged=True)
    segments = np.array([12, 14, 12, 12, 12, 12])[:, None, None] * np.ones((2, 2))
    tapers = 7 if window == "multitaper" else 1
    return Case(coh, xr.DataArray(tapers * segments, {dim: coh[dim].values for dim in MAP_DIMS}))


def along(dim, change, **facts):
    """Change the array and its N alike, if they still have this dim."""

    def apply(case):
        if dim not in case.coh.dims:
            return case
        return replace(case, coh=change(case.coh), estimates=change(case.estimates), **facts)

    return apply


def values(change, **facts):
    return lambda case: replace(case, coh=change(case.coh), **facts)


def mean(dim, function, **facts):
    def apply(case):
        if dim not in case.coh.dims:
            return case
        return replace(case, coh=function(case.coh), estimates=case.estimates.min(dim), **facts)

    return apply


def group_mean(coh):
    try:
        return fw.group_mean(coh)
    except ValueError:
        return coh.mean("subject")


def rename(coh, *dims):
    return coh.assign_coords(
        {dim: ["T3" if name == "T7" else name for name in coh[dim].values] for dim in dims}
    )


def rejoin(array):
    parts = [array.isel(subject=[k]) for k in range(array.sizes["subject"])]
    return xr.concat(parts[::-1], "subject", coords="different", compat="equals")


def blocks_by_hand(coh):
    return (coh.isel(block=0) + coh.isel(block=-1)) / 2


def without(dim, name):
    return lambda coh: coh.isel({dim: coh[dim].values != name})


DOUBTFUL, WRONG = {"may_be_refused": True}, {"may_be_refused": True, "is_coherence": False}
OPERATIONS = {
    **{f"last {dim}": along(dim, lambda a, dim=dim: a.isel({dim: -1})) for dim in MAP_DIMS},
    **{
        f"drop {dim}": along(dim, lambda a, dim=dim: a.isel({dim: 0}, drop=True), **DOUBTFUL)
        for dim in MAP_DIMS
    },
    "one block": along("block", lambda a: a.isel(block=[0])),
    "squeeze": along("block", lambda a: a.squeeze(drop=True), **DOUBTFUL),
    "concat": along("subject", rejoin),
    "transpose": values(lambda coh: coh.transpose()),
    "sort electrodes": values(lambda coh: coh.sortby("electrode")),
    "sort partners": values(lambda coh: coh.sortby("partner", ascending=False)),
    "without F8": values(without("electrode", "F8")),
    "without partner F7": values(without("partner", "F7"), **DOUBTFUL),
    "mask O1": values(lambda coh: coh.where(coh.electrode != "O1")),
    "mask partner O2": values(lambda coh: coh.where(coh.partner != "O2")),
    "mask diagonal": values(lambda coh: coh.where(coh.electrode != coh.partner)),
    "rename both": values(lambda coh: rename(coh, "electrode", "partner")),
    "rename one": values(lambda coh: rename(coh, "electrode"), **DOUBTFUL),
    "single precision": values(lambda coh: coh.astype(np.float32)),
    "lazy": values(lambda coh: coh.copy(data=coh.chunk().data)),
    "no attributes": values(lambda coh: coh.drop_attrs(deep=False)),
    "no report": values(lambda coh: coh.drop_vars("report", errors="ignore"), **DOUBTFUL),
    "group_mean": mean("subject", group_mean),
    "mean": mean("subject", lambda coh: coh.mean("subject"), **DOUBTFUL),
    "blocks by hand": mean("block", blocks_by_hand, **DOUBTFUL),
    "difference": mean("block", lambda coh: coh.isel(block=0) - coh.isel(block=-1) - 0.1, **WRONG),
    "fisher": values(lambda coh: np.arctanh(np.sqrt(coh)), **WRONG),
    "per cent": values(lambda coh: 100 * coh, **WRONG),
    "lagged": values(lambda coh: coh.lagged if "lagged" in coh.coords else -coh, **WRONG),
}


@contextmanager
def refusing(case):
    """Let the block end in one of our refusals if the case allows, and else require no error."""
    try:
        yield
    except ValueError as error:
        if not case.may_be_refused or not re.search("fw\\.|drop=True|partner", str(error)):
            raise
    else:
        assert case.is_coherence, "What is no coherence gave an answer."


def plain_matrices(coh):
    """Return the array on the electrodes of both dims, with NaN for what is not to be used."""
    names = [name for name in coh.electrode.values if name in coh.partner.values]
    renamed = ({*coh.electrode.values} - {*names}, {*coh.partner.values} - {*names})
    assert not ("T3" in renamed[0] and "T7" in renamed[1]), "A renamed electrode has vanished."
    coh = coh.sel(electrode=names, partner=names).transpose(..., "electrode", "partner").compute()
    is_missing = np.isnan(coh.values) | np.isnan(coh.values.swapaxes(-1, -2))
    return coh.copy(data=np.where(is_missing, np.nan, coh.values.astype(float)))


def check_units(case):
    units = fw.detect(case.coh).compute()
    coh, phi = plain_matrices(case.coh), 1 - 0.01 ** (1 / (case.estimates - 1))
    np.testing.assert_allclose(units.phi, phi.transpose(*units.phi.dims))
    first, near = dict.fromkeys(phi.dims, 0), fw.neighbours(coh).values
    matrix = coh[first].values.copy()
    np.fill_diagonal(matrix, np.where(np.isnan(matrix).all(axis=1), np.nan, 1))
    expected = references.watershed(matrix, near, phi[first].item(), merge=True)
    assert references.partition(units[first].values) == expected


def between_regions(coh):
    front, back = ([n for n in names if n in coh.electrode] for names in REGIONS.values())
    return plain_matrices(coh).sel(electrode=front, partner=back).mean(["electrode", "partner"])


def check_links(case):
    table = fw.link_table(case.coh, REGIONS)
    np.testing.assert_allclose(table.coherence, between_regions(case.coh).values.ravel(), 1e-6)


def check_texts(case):
    phi = sorted({f"{value:.3f}" for value in np.ravel(1 - 0.01 ** (1 / (case.estimates - 1)))})
    text, table = fw.methods_text(case.coh), fw.quality(case.coh)
    assert f"φ = {' to '.join(phi)}" in text
    assert f"at {plain_matrices(case.coh).sizes['electrode']} electrodes" in text
    assert "earlier release" not in text
    if "[" not in text:
        assert ("Slepian" in text) == (case.estimates.min() > 14)
    assert sorted({f"{value:.3f}" for value in table.threshold}) == phi
    assert f"φ = {'–'.join(phi)}" in fw.FUMap(case.coh)._scene["caption"]


def check_test(case):
    a, b = case.coh.isel(block=0), case.coh.isel(block=1)
    only = [("front", "back")]
    table = fw.compare(a, b, paired=True, regions=REGIONS, only=only, n_permutations=40).table
    means = [between_regions(side).transpose("subject", ...).values for side in (b, a)]
    np.testing.assert_allclose(table.t, np.ravel(stats.ttest_rel(*means).statistic), atol=1e-4)


@settings(max_examples=120)
@given(
    st.sampled_from([None, "multitaper"]),
    st.lists(st.sampled_from(list(OPERATIONS)), min_size=1, max_size=4),
)
def test_any_chain_is_refused_or_right(window, names):
    case = start(window)
    with warnings.catch_warnings(action="ignore"):
        for name in names:
            case = OPERATIONS[name](case)
        has_design = case.coh.sizes.get("block") == 2 and "subject" in case.coh.dims
        for check in (check_units, check_links, check_texts, *[check_test] * has_design):
            with refusing(case):
                check(case)
