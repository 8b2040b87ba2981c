import json
from pathlib import Path

import h5netcdf
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fumap_widgets as fw

from ..support.builders import raw_of, samples, scipy_coherence

BANDS = {"θ": (4, 7), "wide": (8, 40.5)}


def example():
    """Return the simulated study that data/version-1.nc holds."""
    first, second = raw_of(), raw_of(samples(seed=1))
    first.info["description"] = second.info["description"] = "Simulated noise"
    second.info["bads"] = ["Pz"]
    return fw.coherence({("Zoë", 1): first, ("被験者", 6): second}, bands=BANDS, max_segments=12)


@pytest.mark.parametrize(
    "select",
    [lambda c: c, lambda c: c.sel(band="θ", subject="Zoë"), fw.group_mean, lambda c: c[0, 1]],
    ids=["whole", "selection", "group mean", "missing recording"],
)
def test_what_is_saved_comes_back_identical(tmp_path, select):
    coh, path = select(example()), tmp_path / "résultat.nc"
    fw.save(coh, path)
    fw.save(fw.load(path), path)
    assert fw.load(path).identical(coh)
    with xr.open_dataarray(path) as plain:
        assert plain.identical(coh)
    assert fw.detect(fw.load(path)).identical(fw.detect(coh))


def test_version_1_opens_whole():
    coh = fw.load(Path(__file__).parents[1] / "data" / "version-1.nc")
    data = samples()[:, :2400]
    expected = scipy_coherence(data - data.mean(axis=0), 200, slice(4, 8))
    np.testing.assert_allclose(coh.sel(subject="Zoë", block=1, band="θ"), expected, atol=1e-9)
    assert coh.n_segments.values.tolist() == [[12, 0], [0, 12]]
    assert coh.fmax.values.tolist() == [7, 40.5]
    assert json.loads(coh.attrs["settings"])["max_segments"] == 12
    assert fw.quality(coh).dropped_channels.tolist()[-1] == "Pz (marked bad)"
    assert (fw.detect(coh) == fw.detect(example())).all()
    assert coh.simulated.any()


def test_a_failed_save_leaves_the_old_file(tmp_path):
    coh, path = example(), tmp_path / "coh.nc"
    fw.save(coh, path)
    with pytest.raises(TypeError):
        fw.save(coh.assign_attrs(unsaveable=object()), path)
    assert list(tmp_path.iterdir()) == [path]
    assert fw.load(path).identical(coh)


def test_newer_foreign_and_damaged_files_are_refused_by_name(tmp_path):
    path = tmp_path / "coh.nc"
    fw.save(example(), path)
    whole = path.read_bytes()
    with h5netcdf.File(path, "r+") as file:
        file.attrs["fumap_format_version"] = 4
    with pytest.raises(ValueError, match=r"coh.nc has format version 4.*Upgrade"):
        fw.load(path)
    xr.DataArray([1.0], name="rain").to_netcdf(path, engine="h5netcdf")
    for content in (path.read_bytes(), whole[:5000], b"", b"text"):
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"coh.nc was not written by fw.save"):
            fw.load(path)


def test_a_group_mean_stored_without_a_report_joins_a_new_one(simulated_coh, tmp_path):
    mean = fw.group_mean(simulated_coh)
    fw.save(mean.sel(block=[1]).drop_vars("report"), tmp_path / "a.nc")
    both = xr.concat([fw.load(tmp_path / "a.nc"), mean.sel(block=[6])], "block")
    assert both.drop_vars("report").equals(mean.drop_vars("report"))
    assert both.report.values.tolist() == ['{"references": ["average"]}', mean.report[1].item()]


def two_subjects(**options):
    return fw.coherence({("a", "x"): raw_of(), ("b", "x"): raw_of()}, **options)


def outer(coh):
    other = fw.coherence({("c", "y"): raw_of()}, lazy=coh.chunks is not None)
    return xr.concat([coh, other], "subject", join="outer", coords="minimal", compat="override")


def with_group(values):
    return lambda coh: coh.assign_coords(group=("subject", values))


UNUSUAL = {
    "outer concat": outer,
    "categorical": with_group(pd.Categorical(["old", None], ["young", "old"], ordered=True)),
    "numbered categories": with_group(pd.Categorical([2, 1])),
    "intervals": with_group(pd.cut([23, 61], [18, 40, 90])),
    "nullable": with_group(pd.array([31, None], dtype="Int64")),
    "text with gaps": with_group(np.array(["", np.nan], dtype=object)),
    "categorical index": lambda coh: coh.assign_coords(subject=pd.CategoricalIndex(["b", "a"])),
    "MultiIndex": lambda coh: (
        with_group(["p", "q"])(coh)
        .assign_coords(number=("subject", [7, 3]))
        .set_index(subject=["group", "number"])
    ),
    "stacked": lambda coh: coh.stack(recording=["subject", "block"]),
}


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("name", UNUSUAL)
def test_coordinates_come_back_as_they_were(tmp_path, name, lazy):
    coh = UNUSUAL[name](two_subjects(lazy=lazy))
    fw.save(coh, tmp_path / "a.nc")
    loaded = fw.load(tmp_path / "a.nc")
    xr.testing.assert_identical(loaded, coh.compute())
    if "group" in coh.coords and name != "MultiIndex":
        assert loaded.group.dtype == coh.group.dtype
    assert type(loaded.indexes[coh.dims[0]]) is type(coh.indexes[coh.dims[0]])


@pytest.mark.parametrize("lazy", [False, True])
def test_a_coordinate_that_no_file_can_keep(tmp_path, lazy):
    coh = with_group(np.array([1, "two"], dtype=object))(two_subjects(lazy=lazy))
    with pytest.raises(TypeError, match=r"'group' holds .*drop_vars"):
        fw.save(coh, tmp_path / "a.nc")
    assert not any(tmp_path.iterdir())
