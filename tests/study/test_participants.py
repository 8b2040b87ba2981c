"""Tables of participants as people save them, and as they mistype them."""

from importlib import resources

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fumap_widgets as fw
from fumap_widgets.study.participants.columns import Term, variable_of
from fumap_widgets.study.participants.rows import rows_for

from ..support.comparisons import assert_same, cohort

SUBJECTS = [f"{k:02}" for k in range(1, 11)]
AGES = [23.5, 61, 34, 45.25, 29, 52, 70, 38, 41, 66]
GROUPS = ["control"] * 5 + ["patient"] * 5
PEOPLE = pd.DataFrame({"group": GROUPS, "age": AGES}, index=SUBJECTS)
TSV = "participant_id\tgroup\tage\n" + "".join(
    f"sub-{s}\t{g}\t{a}\n" for s, g, a in zip(SUBJECTS, GROUPS, AGES, strict=True)
)


@pytest.fixture(scope="module")
def coh():
    return cohort((5, 5))[0].sel(band="alpha").assign_coords(subject=SUBJECTS)


@pytest.fixture
def model(coh, tmp_path):
    def run(table=PEOPLE, effect="group", covariates=("age",), coh=coh):
        if isinstance(table, str | bytes):
            data = table.encode() if isinstance(table, str) else table
            (table := tmp_path / "participants.tsv").write_bytes(data)
        options = {"seed": 0, "n_permutations": 50, "covariates": covariates}
        return fw.linear_model(coh, effect=effect, participants=table, **options)

    return run


@pytest.mark.parametrize(
    "table",
    [
        TSV,
        TSV.replace("\t", ","),
        TSV.replace("\t", " "),
        ("\ufeffsep=;\r\n" + TSV.replace("\t", ";").replace("\n", "\r\n")),
        TSV.encode("utf-16"),
        "Study of 2026,,\n,,\n" + TSV.replace("\t", ", ") + ",,\nExported by the lab\n",
        TSV.replace("sub-0", "").replace("sub-", ""),
        TSV.replace("sub-", "SUB-").replace("patient\t52", '"patient "\t 52'),
        TSV.replace("participant_id", "").replace("\t", ","),
        TSV.replace("participant_id", "code") + "sub-99\tpilot\tn/a\n",
        "".join(f"{k or '#'}\t{line}\t\n" for k, line in enumerate(TSV.splitlines())),
        "".join(f",{line}\n" for line in TSV.replace("\t", ",").splitlines()),
        PEOPLE.rename(index="sub-{}".format),
        PEOPLE.set_axis(range(1, 11)),
        PEOPLE.reset_index(names="Subject ID")[::-1],
        PEOPLE.reset_index(names="code").astype({"code": float}),
        PEOPLE.convert_dtypes(),
        PEOPLE.set_axis(range(1, 11)).assign(ID=range(1001, 1011)),
        PEOPLE.reset_index(names="code").set_axis([*range(2, 12)]),
    ],
    ids=range(19),
)
def test_every_form_gives_the_same(model, table):
    assert_same(model(table), model())


def test_the_subjects_may_carry_the_prefix_or_be_numbers(model, coh):
    expected = model().table["statistic"]
    for names in ([f"sub-{name}" for name in SUBJECTS], range(1, 11)):
        found = model(TSV, coh=coh.assign_coords(subject=list(names)))
        np.testing.assert_allclose(found.table["statistic"], expected)


def test_matched_rows_match_again():
    rows = rows_for(PEOPLE.assign(ID=range(10, 0, -1)), range(1, 11))
    assert rows_for(rows, range(1, 11))["age"].tolist() == AGES


def test_a_real_table_is_read_as_pandas_reads_it():
    path = resources.files("statsmodels") / "datasets" / "statecrime" / "statecrime.csv"
    expected = pd.read_csv(path, index_col=0).rename(index=str.strip)
    rows = rows_for(path, expected.index.tolist())
    for column in expected:
        np.testing.assert_allclose(variable_of(Term(column), rows).values, expected[column])


@given(st.lists(st.floats(-1e30, 1e30), min_size=1, max_size=8))
def test_numbers_come_through_exactly(numbers):
    for cells in (numbers, [*map(repr, numbers)]):
        found = variable_of(Term("x", "slope"), pd.DataFrame({"x": cells}))
        assert found.values.tolist() == numbers


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PEOPLE[1:], "lack of a row in participants: 01"),
        (TSV.replace("23.5", "n/a"), "'age' is n/a or empty: 01"),
        (TSV.replace("control\t23.5", "\t23.5"), "'group' is n/a or empty: 01"),
        (PEOPLE.assign(age=[None, *AGES[1:]]).convert_dtypes(), "'age' is n/a or empty: 01"),
    ],
)
def test_whoever_is_left_out_is_named(model, coh, table, message):
    with pytest.warns(UserWarning, match=message):
        found = model(table)
    assert_same(found, model(coh=coh[1:]))


def test_decimal_commas_are_named_and_read(model):
    for table in (TSV, TSV.replace("\t", ";")):
        with pytest.warns(UserWarning, match="decimal commas: '23,5' for 01, '45,25' for 04"):
            found = model(table.replace(".", ","))
        assert_same(found, model())


def test_codes_are_named_and_either_remedy_works(model):
    codes = np.array([1, 1, 1, 2, 2, 2, 2, 3, 3, 3])
    coded = PEOPLE.assign(site=codes)
    with pytest.warns(UserWarning, match=r'only 1, 2, 3.*"groups\(site\)".*"slope\(site\)"'):
        slope = model(coded, "site")
    assert_same(model(coded, "slope(site)"), slope)
    named = model(PEOPLE.assign(site=np.array([*"_abc"])[codes]), "site")
    assert_same(model(coded, "groups(site)"), named)
    assert_same(model(coded.astype({"site": "category"}), "site"), named)
    assert set(named.table["df_effect"]) == {2}
    # Two codes give the same test as two names, so nothing is said.
    two = model(PEOPLE.assign(group=[1] * 5 + [2] * 5))
    np.testing.assert_allclose(two.table["estimate"], model().table["estimate"])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TSV.replace("\t61", "\t999"), "'999' for 02, far from its other values"),
        (PEOPLE.assign(age=["1.200", *range(900, 909)]), "'1.200' for 01 among whole numbers"),
        (PEOPLE.assign(age=[*"xyxyxyxyxz"]), r"1 group of one subject: 'z' \(10\)"),
    ],
)
def test_doubtful_cells_are_named(model, table, message):
    with pytest.warns(UserWarning, match=message):
        model(table)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TSV + "01\tpatient\t30\n", {}, "more than one row for 01"),
        (TSV.replace("sub-", "P"), {}, "No subject has a row.*01, 02.*P01, P02"),
        (PEOPLE.reset_index(drop=True), {}, "No subject has a row"),
        (TSV, {"effect": "gruop"}, "no column 'gruop'; it has group, age. Did you mean 'group'"),
        (TSV, {"covariates": ["AGE"]}, "Did you mean 'age'"),
        (TSV.replace("\tage", "\tgroup"), {"covariates": []}, "two columns 'group'"),
        (TSV.replace("\tgroup", ""), {}, "line 2 has 3 cells, but line 1 names 2 columns"),
        (TSV.replace("\tcontrol\t61", "\t61"), {}, "line 3 has 2 cells"),
        (TSV.replace("\t", ",").replace(".", ","), {}, "line 2 has 4 cells.*decimal commas"),
        (TSV.replace("23.5", "23,5"), {}, "may be decimal commas .*'23,5' for 01"),
        (PEOPLE.assign(age=["1,200", *range(900, 909)]), {}, "mark thousands: '1,200'"),
        (TSV.replace("\t70", "\t89+"), {}, r"text where a number is expected: '89\+' for 07"),
        (PEOPLE.assign(age=[np.inf, *AGES[1:]]), {}, "'inf' for 01"),
        (PEOPLE.assign(age=[f"{a} y" for a in AGES]), {}, "read as groups, but most have one"),
        (
            TSV.replace("patient\t52", "Patient\t52").replace("patient\t70", "patient \t70"),
            {},
            "one group in several ways: 'Patient' for 06, 'patient' for 07",
        ),
        (TSV.replace("patient\t52", "patinet\t52"), {}, r"one subject: 'patinet' \(06\)"),
        (PEOPLE.assign(age="n/a"), {}, "'age' is n/a or empty for every subject"),
        (PEOPLE.assign(age=30), {}, "'age' is constant: every subject has 30"),
        (PEOPLE.assign(group="control"), {}, "'group' is constant.*choose another effect"),
        (PEOPLE.assign(age=[20] * 5 + [60] * 5), {}, "effect 'group' cannot be told .* 'age'"),
        (
            PEOPLE.assign(born=2026 - PEOPLE["age"]),
            {"covariates": ["age", "born"]},
            "covariate 'born' cannot be told apart from the covariate 'age'",
        ),
        (b"PK\x03\x04", {}, "participants.tsv: it is a workbook"),
        (b"", {}, "needs a line of column names"),
        (None, {}, "pass participants="),
        (PEOPLE["group"], {}, "participants is a Series"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 70 else "",
)
def test_faults_are_named(model, table, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        model(table, **options)


def test_two_subjects_cannot_share_a_row(model, coh):
    with pytest.raises(ValueError, match="subjects 01, sub-01 match the same row"):
        model(coh=coh.assign_coords(subject=[*SUBJECTS[:-1], "sub-01"]))


def test_a_missing_file_is_named(model, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"no file .*participants\.tsv"):
        model(tmp_path)
