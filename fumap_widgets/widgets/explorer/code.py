"""Code generation: the lines of Python that reproduce the record of an explorer's view."""

from dataclasses import replace

import xarray as xr

from ...common.aliases import Json
from ...scene.grids import MAX_MAPS_PER_FIGURE
from ...scene.scales import fit_scales
from ...scene.settings import SETTINGS, MapSettings, at_level, detection_arguments
from ...state.record import GroupTestRecord, MapRecord, ViewRecord
from ...state.source import MapSource
from ...stats.links.sign_flips import DEFAULT_SEED
from ...study.participants.columns import are_codes, sort_levels
from ..maps import FUMap, FUSizeMap, GroupMeanMap
from ..source_code import Code, Expressions, call, for_loop, prefixed, select
from .loaded_study import FindBands, Source, is_saved_array, peak_options

# Other settings are written only where they differ from their default.
_ALWAYS_WRITTEN = ("method", "p", "min_size")
# The widget for a kind of map, and the variable that holds it. ``plot_maps`` draws other kinds.
_WIDGETS = {
    widget.map_kind.name: (widget.__name__, variable)
    for widget, variable in ((FUMap, "maps"), (GroupMeanMap, "maps"), (FUSizeMap, "sizes"))
}


class Script:
    """Writes the code for one view of the explorer. ``given`` is what ``explore`` was given."""

    def __init__(self, given: Source, record: ViewRecord, expressions: Expressions) -> None:
        self._given, self._record, self._expressions = given, record, expressions
        self._keywords = expressions.keywords

    def text(self) -> str:
        """Return the code that shows the maps or the test of the record."""
        record = self._record
        if record.test and record.test.recordings:
            return self._expressions.script(self._test(record.test))
        if record.test:
            return self._with_opening(self._test(record.test))
        if not record.maps:
            return f"# {' '.join(record.pending.splitlines())}"
        if record.maps[0].kind.name in _WIDGETS:
            return self._with_opening(self._widgets())
        return self._with_opening(self._figure(record.maps[0]))

    def quality_table(self, p: float, threshold: float | None) -> str:
        """Return the code for the table of quality."""
        table = call("fw.quality", self._array(self._record.source), f"p={p!r}")
        if threshold is None:
            return self._with_opening([table])
        fixed = f"table.loc[table['segments'] > 0, 'threshold'] = {threshold!r}"
        return self._with_opening([prefixed("table = ", table), fixed, "table"])

    def _with_opening(self, lines: list[Code]) -> str:
        return self._expressions.script([*self._computation(self._record.source), *lines])

    def _recordings(self) -> Code:
        if self._given is None:
            return "fw.datasets.simulated_study()"
        return self._expressions.of(self._given, "recordings")

    def _options(self, source: MapSource) -> Json:
        """Return the options of ``coherence`` that gave this array, a brushed band included."""
        options, band = source.provenance.options or {}, source.provenance.band
        if isinstance(band, tuple):
            return options | {"bands": {source.axes.labels["band"][0]: band}}
        return options

    def _computation(self, source: MapSource) -> list[Code]:
        """Return the line that computes ``coh``. An array that was given needs none."""
        if isinstance(self._given, xr.DataArray):
            return []
        if is_saved_array(self._given):
            return [call("coh = fw.load", self._recordings())]
        options = self._options(source)
        options = options | {name: True for name in self._record.needs if name not in options}
        lines: list[Code] = []
        if isinstance(options.get("bands"), FindBands):
            arguments = self._keywords(peak_options(options))
            lines.append(call("own_bands = fw.individual_bands", self._recordings(), *arguments))
        return [*lines, call("coh = fw.coherence", self._recordings(), *self._measuring(options))]

    def _measuring(self, options: Json) -> list[Code]:
        """Return the options of ``coherence`` as keyword arguments."""
        return [
            "bands=own_bands" if isinstance(value, FindBands) else self._keywords({name: value})[0]
            for name, value in options.items()
        ]

    def _array(self, source: MapSource, **labels: object) -> Code:
        """Return the expression for the bands on view, and for these labels of them."""
        array: Code = "coh"
        if isinstance(self._given, xr.DataArray):
            array = self._expressions.of(self._given, "coh")
        band = source.provenance.band
        has_choice = not isinstance(band, tuple | None) and "band" in source.coh.dims
        return select(array, ({"band": [band]} if has_choice else {}) | labels)

    def _widgets(self) -> list[Code]:
        lines: list[Code] = []
        variables, previous = [], None
        for maps in self._record.maps:
            if previous and maps.source is not previous.source:
                lines += self._computation(maps.source)
            # After a stop, one of two grids may still be at earlier settings.
            if previous is None or not maps.has_same_analysis(previous):
                lines += self._widget_inputs(maps)
            widget, variable = _WIDGETS[maps.kind.name]
            arguments = [self._array(maps.source), "controls=controls"]
            arguments += ["groups=groups"] if maps.source.members else []
            arguments += ["links=links"] if maps.links_were_tested and maps.units is None else []
            lines.append(call(f"{variable} = fw.{widget}", *arguments))
            focus = maps.enlarged.labels if maps.enlarged else None
            state = {"units": maps.units, "page": maps.page or None, "focus": focus}
            for name, value in (state | {"selection": maps.selection}).items():
                if value is not None:
                    lines.append(
                        prefixed(f"{variable}.{name} = ", self._expressions.of(value, name))
                    )
            variables.append(variable)
            previous = maps
        if len(variables) == 1:
            return [*lines, *variables]
        return ["from IPython.display import display", *lines, call("display", *variables)]

    def _widget_inputs(self, maps: MapRecord) -> list[Code]:
        lines: list[Code] = []
        if maps.links_were_tested and maps.units is None:
            lines.append(self._link_test(maps, self._keywords(_detection(maps.settings))))
        elif maps.links_were_tested:
            lines.append("# Only the explorer tests the links between units that you assign.")
        lines += self._groups(maps.source)
        return [*lines, call("controls = fw.Controls", *self._keywords(_written(maps.settings)))]

    def _groups(self, source: MapSource) -> list[Code]:
        if not (members := source.members):
            return []
        subjects = source.coh["subject"].values
        groups = {name: subjects[positions].tolist() for name, positions in members.items()}
        if not are_codes(groups):
            return [prefixed("groups = ", self._expressions.of(groups, "groups"))]
        # Numbers are titled with their column's name, which only a Series holds.
        cells = {subject: name for name, own in groups.items() for subject in own}
        arguments = [self._expressions.of(cells, "groups"), f"name={source.group_column!r}"]
        if list(groups) != sort_levels(groups):
            arguments.append(f"dtype=pd.CategoricalDtype({list(groups)!r})")
        return ["import pandas as pd", call("groups = pd.Series", *arguments)]

    def _link_test(self, maps: MapRecord, detection: list[Code]) -> Code:
        options = {name: one for name, one in self._options(maps.source).items() if name != "lazy"}
        arguments = [f"seed={DEFAULT_SEED}", *detection, *self._measuring(options)]
        return call("links = fw.lagged_links", self._recordings(), *arguments)

    def _figure(self, maps: MapRecord) -> list[Code]:
        kind = maps.kind
        array = self._array(maps.source, **(maps.page if kind.variants else _page_of_grid(maps)))
        if maps.links_were_tested and "links" not in kind.accepts:
            return self._tested_panels(maps, array)
        settings = self._keywords(_written(maps.settings)) if kind.follows else []
        arguments = [array, f"kind={kind.name!r}", *settings]
        if not maps.links_were_tested:
            return [call("fw.plot_maps", *arguments)]
        test = self._link_test(maps, self._keywords(_detection(maps.settings)))
        return [test, call("fw.plot_maps", *arguments, "links=links")]

    def _tested_panels(self, maps: MapRecord, array: Code) -> list[Code]:
        """Return a loop over panels that differ in their FUs, and so each need their own test."""
        detections = []
        for panel in maps.scene.grid.panels:
            own = maps.settings if panel.level is None else at_level(maps.settings, panel.level)
            chosen = {
                name: panel.labels[name] for name in ("method", "min_size") if name in panel.labels
            }
            detections.append(_detection(own) | chosen)
        scales = fit_scales(replace(maps.scene, settings=maps.settings))
        shared = {
            name: one for name, one in _written(maps.settings).items() if name not in detections[0]
        }
        shared["vlim"] = scales.main.low, scales.main.high
        if scales.links:
            shared["link_vlim"] = scales.links.low, scales.links.high
        figure = call("fw.plot_maps", array, "links=links", "**settings", *self._keywords(shared))
        panels = self._expressions.of(detections, "settings")
        return [
            "from IPython.display import display",
            for_loop(
                "settings", panels, [self._link_test(maps, ["**settings"]), call("display", figure)]
            ),
        ]

    def _test(self, test: GroupTestRecord) -> list[Code]:
        arrays = [self._array(test.source, block=block) for block in test.blocks]
        if test.recordings:
            arrays = [self._expressions.of(one, "recording") for one in test.recordings]
        arguments, lines = dict(test.arguments), []
        if isinstance(regions := arguments.get("regions"), dict):
            lines.append(prefixed("regions = ", self._expressions.of(regions, "regions")))
            del arguments["regions"]
        keywords = [*self._keywords(arguments), *(["regions=regions"] if lines else [])]
        arrays = arrays or [self._array(test.source)]
        return [*lines, call(f"result = fw.{test.function}", *arrays, *keywords), "result"]


def _page_of_grid(maps: MapRecord) -> Json:
    """Return the labels of the maps on view, if a figure cannot take all maps of the array.

    Otherwise it takes all, since the ends of its colour scales hold for every page.
    """
    if not maps.source.lazy and maps.source.counts.size <= MAX_MAPS_PER_FIGURE:
        return {}
    panels = maps.scene.grid.panels
    return {dim: [*dict.fromkeys(panel.labels[dim] for panel in panels)] for dim in maps.page}


def _written(settings: MapSettings) -> Json:
    """Return the settings that the code must name."""
    written = {
        name: value
        for name, value in settings.items()
        if name in _ALWAYS_WRITTEN or value != SETTINGS.options[name].default
    }
    if settings["threshold"] is not None and not settings["lagged"]:
        del written["p"]
    return written


def _detection(settings: MapSettings) -> Json:
    """Return the arguments with which ``lagged_links`` finds the same FUs."""
    budget = {name: one for name, one in _written(settings).items() if name == "time_budget"}
    return detection_arguments(settings) | budget
