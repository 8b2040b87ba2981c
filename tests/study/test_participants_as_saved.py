"""Tables of participants with levels, several spellings, percentages, or in a workbook."""

import json

import openpyxl
import pandas as pd
import pytest

import fumap_widgets as fw

from ..support.comparisons import cohort

COH, PEOPLE = cohort((6, 6))
COH = COH.sel(band=["alpha"])


def modelled(participants, effect):
    return fw.linear_model(COH, effect=effect, participants=participants, n_permutations=50).table


def saved(folder, descriptions=None, **columns):
    table = pd.DataFrame(columns, index=PEOPLE.index.rename("participant_id"))
    table.to_csv(folder / "participants.tsv", sep="\t")
    if descriptions is not None:
        (folder / "participants.json").write_text(json.dumps(descriptions))
    return folder


def test_levels_make_a_column_groups(tmp_path):
    codes = [-1, 0, 1] * 4
    with pytest.warns(UserWarning, match="holds only -1, 0, 1, and was fitted as a slope"):
        modelled(saved(tmp_path, [], hand=codes), "hand")
    levels = {"hand": {"Levels": {"1": "right", "0": "both", "-1": "left"}}}
    levels["age"] = {"Levels": {"89+": "older than 88"}}
    folder = saved(tmp_path, levels, hand=codes, age=PEOPLE["age"].round())
    pd.testing.assert_frame_equal(
        modelled(folder, "hand"), modelled(PEOPLE.assign(hand=list("abc") * 4), "hand")
    )
    pd.testing.assert_frame_equal(modelled(folder, "age"), modelled(PEOPLE.round(), "age"))
    assert (modelled(folder, "slope(hand)")["df_effect"] == 1).all()


def test_a_broken_sidecar_of_the_participants_is_named(tmp_path):
    (saved(tmp_path, group=PEOPLE["group"]) / "participants.json").write_text("{oops")
    with pytest.warns(UserWarning, match="participants.json cannot be read"):
        modelled(tmp_path, "group")


def test_the_spellings_that_bids_allows_are_one_group(tmp_path):
    folder = saved(
        tmp_path, sex=["M", "male", "F", "Female", "m", "f"] * 2, arm=["P", "patient"] * 6
    )
    clean = PEOPLE.assign(sex=["male", "male", "female", "female", "male", "female"] * 2)
    pd.testing.assert_frame_equal(modelled(folder, "sex"), modelled(clean, "sex"))
    with pytest.raises(ValueError, match="spells one group in several ways: 'P' for sim00"):
        modelled(folder, "arm")


def test_a_percentage_is_a_number(tmp_path):
    ages = PEOPLE["age"].round()
    folder = saved(tmp_path, score=[f"{age:g}%" for age in ages], mixed=["40%", *ages[1:]])
    pd.testing.assert_frame_equal(modelled(folder, "score"), modelled(PEOPLE.round(), "age"))
    with pytest.raises(ValueError, match="text where a number is expected: '40%'"):
        modelled(folder, "mixed")


def test_a_workbook_is_read_as_it_shows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the study"])
    sheet = book.create_sheet("people")
    for row in ([None, "Table 1"], [], [None, "Subject", "group", "score"]):
        sheet.append(row)
    for name, group, age in PEOPLE[["group", "age"]].round().itertuples():
        sheet.append([None, name, group, age / 100])
        sheet.cell(sheet.max_row, 4).number_format = "0%"
    book.save(path := tmp_path / "people.xlsx")
    pd.testing.assert_frame_equal(modelled(path, "group"), modelled(PEOPLE, "group"))
    pd.testing.assert_frame_equal(modelled(path, "score"), modelled(PEOPLE.round(), "age"))
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(ValueError, match="people.xlsx: it is no workbook that can be opened"):  # noqa: RUF043
        modelled(path, "group")
