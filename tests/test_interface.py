"""Programs written against any release keep working. data/interface.txt records the promise."""

import inspect
import pickle
import re
from operator import attrgetter
from pathlib import Path

import ipywidgets
import pytest
import xarray as xr

import fumap_widgets as fw

from .support.builders import raw_of

_LINES = (Path(__file__).parent / "data" / "interface.txt").read_text("utf-8")
RECORDED = {
    name: inspect.signature(eval(f"lambda {arguments}: None"))
    for name, arguments in re.findall(r"^([\w.]+)\((.*)\)$", _LINES, re.MULTILINE)
}
SETTINGS = "method p min_size link_threshold lagged threshold"
NAVIGATION = "page focus selection"
every_call = pytest.mark.parametrize("name", RECORDED)


def signature_of(name):
    signature = inspect.signature(attrgetter(name)(fw))
    return signature.replace(
        parameters=[p for p in signature.parameters.values() if p.name != "self"]
    )


def breaks(recorded, now):
    """The arguments for which an old call would fail, or mean something else."""

    def facts(signature):
        return {
            "**" if p.kind is p.VAR_KEYWORD else name: (
                p.kind,
                p.default,
                place if p.kind is p.POSITIONAL_OR_KEYWORD else None,
            )
            for place, (name, p) in enumerate(signature.parameters.items())
        }

    before, after = facts(recorded), facts(now)
    changed = [name for name in before if after.get(name) != before[name]]
    added = (p for name, p in now.parameters.items() if name not in recorded.parameters)
    return changed + [p.name for p in added if p.kind is not p.KEYWORD_ONLY or p.default is p.empty]


@every_call
def test_no_argument_is_lost_renamed_moved_or_given_another_default(name):
    assert breaks(RECORDED[name], signature_of(name)) == []


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (lambda a, b=1, *, new=0, c=2, **options: None, []),
        (lambda a, b=1, **options: None, ["c"]),
        (lambda a, b=1, *, d=2, **options: None, ["c"]),
        (lambda a, b=1, *, c=3, **options: None, ["c"]),
        (lambda a, *, b=1, c=2, **options: None, ["b"]),
        (lambda a, new=0, b=1, *, c=2, **options: None, ["b", "new"]),
        (lambda a, b=1, *, c=2, new, **options: None, ["new"]),
        (lambda a, b=1, *, c=2: None, ["**"]),
    ],
)
def test_each_kind_of_break_is_noticed(now, broken):
    recorded = inspect.signature(lambda a, b=1, *, c=2, **options: None)
    assert breaks(recorded, inspect.signature(now)) == broken


def test_the_record_holds_every_name_and_argument():
    names = [*fw.__all__, *(f"datasets.{name}" for name in fw.datasets.__all__)]
    # Users never build a result, so only its methods are recorded.
    never_called = {"datasets", "Comparison", "LinearModel"}
    assert {*names} - {*RECORDED} == never_called, "Add the name to data/interface.txt."
    for name, recorded in RECORDED.items():
        new = {*signature_of(name).parameters} - {*recorded.parameters}
        assert not new, f"Add {new} to {name} in data/interface.txt."


def test_explore_and_stability_take_the_options_of_coherence():
    _, *parameters = RECORDED["coherence"].parameters.values()
    options, raw = {p.name: p.default for p in parameters}, raw_of()
    view = fw.explore(raw, **options)
    assert view.coh.identical(fw.coherence(raw))
    view.close()
    del options["lazy"]
    assert fw.stability(raw, n_resamples=2, **options).identical(fw.stability(raw, n_resamples=2))


def test_widgets_and_results_keep_their_attributes(pair):
    coh, result = pair[0][:2], fw.compare(*pair, paired=True, seed=0)
    model = fw.linear_model(xr.concat(pair, "block"), effect="block", seed=0)
    tpc = fw.TPCMap(fw.datasets.simulated_median_nerve())
    for owner, traits, others in [
        (fw.Controls(), f"{SETTINGS} time_budget", ""),
        (fw.FUMap(coh), f"{NAVIGATION} units", "controls"),
        (fw.GroupMeanMap(coh), f"{NAVIGATION} units", "controls"),
        (fw.FUSizeMap(coh), f"{NAVIGATION} sizes", "controls"),
        (
            fw.explore(coh),
            f"{SETTINGS} {NAVIGATION} units tab band group_by",
            "coh code controls notices",
        ),
        (fw.DetectorSteps(coh[0, 0, 0]), "method step", "table"),
        (tpc, "times window limit selection brush mirror", ""),
        *(
            (one, "", "table clusters size_difference pooled units values")
            for one in (result, model)
        ),
    ]:
        assert [name for name in traits.split() if not owner.has_trait(name)] == []
        assert [name for name in others.split() if not hasattr(owner, name)] == []
    ipywidgets.Widget.close_all()


@every_call
def test_every_argument_and_result_has_a_type_that_says_something(name):
    signature = signature_of(name)
    types = {p.name: p.annotation for p in signature.parameters.values()}
    types["return"] = signature.return_annotation
    vague = ("Any", "object", "_empty")
    assert [key for key, one in types.items() if getattr(one, "__name__", one) in vague] == []


def test_public_functions_can_be_sent_to_another_process():
    public = [getattr(fw, name) for name in fw.__all__ if name != "datasets"]
    assert pickle.loads(pickle.dumps(public)) == public
