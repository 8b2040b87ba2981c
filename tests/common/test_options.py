import inspect
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Annotated, Literal, TypedDict, Unpack

import pytest

from fumap_widgets.common.aliases import FilePath
from fumap_widgets.common.checks import check_count
from fumap_widgets.common.options import Option, OptionSet


class Declared(TypedDict, total=False):
    rows: Annotated[int, Option(2, partial(check_count, "rows", minimum=1), "How many rows.")]
    most: Annotated[int | None, Option(9, partial(check_count, "most", minimum=1), "A limit.")]


OPTIONS = OptionSet(Declared, Option)


@OPTIONS.document_options
def table(data, *, title="", **options: Unpack[Declared]):
    """Make a table.

    Parameters
    ----------
    **options
        Described at run time,
        on two lines.

    Returns
    -------
    """
    return OPTIONS.validate(table, options)


def test_values_are_checked_and_completed():
    assert table([]) == {"rows": 2, "most": 9}
    assert repr(table([], most=None, rows=3.0)) == "{'rows': 3, 'most': None}"
    with pytest.raises(ValueError, match="rows=None"):
        table([], rows=None)


@pytest.mark.parametrize(("typed", "meant"), [("row", "rows"), ("titel", "title")])
def test_a_misspelt_name_gets_the_nearest_of_all_keywords(typed, meant):
    message = (
        rf"table\(\) has no option {typed}. Did you mean '{meant}'\? It takes title, rows, most"
    )
    with pytest.raises(TypeError, match=message):
        table([], **{typed: 1})


def test_signature_and_help_name_each_option():
    expected = "(data, *, title='', rows: int = 2, most: int | None = 9)"
    assert str(inspect.signature(table)) == expected
    entries = "rows : int\n    How many rows.\nmost : int | None\n    A limit."
    assert f"----\n{entries}\n\nReturns" in table.__doc__


@pytest.mark.parametrize(
    ("hint", "words"),
    [
        (Literal[None, "hann"], "'hann' | None"),
        (Literal["auto"] | Mapping[str, float] | None, "'auto' | dict | None"),
        (FilePath | Sequence[str], "str | path-like | list of str"),
        (Mapping[str, int] | Mapping[int, int] | tuple[float, float], "dict | tuple"),
    ],
)
def test_help_gives_types_as_mne_writes_them(hint, words):
    class One(TypedDict):
        one: Annotated[hint, Option(None, str, "An option.")]

    @OptionSet(One, Option).document_options
    def public(**options):
        """Do it.

        **options : dict
            Described at run time.
        """

    assert public.__doc__ == f"Do it.\n\none : {words}\n    An option.\n"


def test_an_entry_without_its_option_is_refused():
    with pytest.raises(TypeError, match="Declare rows"):
        OptionSet(TypedDict("Wrong", {"rows": Annotated[int, "rows"]}), Option)
