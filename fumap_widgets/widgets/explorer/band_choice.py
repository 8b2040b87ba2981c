"""Choose which bands the explorer shows: all, one by name, or one brushed on the spectrum."""

from collections.abc import Callable

import ipywidgets as ipw
import traitlets
import xarray as xr

from ...array.bands import check_bands
from ...common.messages import RecordingNotice, listing
from ...spectra.lines import SpectralLines
from ...state.source import Band, MapSource, Provenance
from .loaded_study import FindBands, LoadedStudy
from .notices import Remedy

_BRUSHED = "brushed"


class BandChoice:
    """This holds the Band menu, and makes the maps of the chosen band.

    ``on_menu`` takes the band that is picked. The menu's last entry computes the study anew, with
    individual or with fixed bands, through ``apply``.
    """

    def __init__(
        self, loaded: LoadedStudy, on_menu: Callable[[Band], None], apply: Callable[[Remedy], None]
    ) -> None:
        self._on_menu, self._apply = on_menu, apply
        # Bands that the user gave for each subject stay as they are.
        self._fixed_bands = loaded.options.get("bands")
        self._can_switch = loaded.study is not None and not loaded.has_individual_bands
        self._use(loaded)
        self._prepared, self._selected = loaded.source, 0
        self._choices = self._menu_choices(None)
        # The options are titles only, since a menu takes the value None for "nothing chosen".
        self.menu = ipw.Dropdown(
            options=[title for title, _ in self._choices],
            description="Band",
            style={"description_width": "auto"},
            layout={"width": "auto"},
        )
        self.menu.observe(self._on_pick, "index")

    def _use(self, loaded: LoadedStudy) -> None:
        self._all_bands, self._lines = loaded.source, loaded.lines
        self._switch = Remedy("individual bands", {"bands": FindBands()})
        if loaded.has_individual_bands:
            self._switch = Remedy("fixed bands", {"bands": self._fixed_bands})

    def renew(self, loaded: LoadedStudy, band: Band) -> Band:
        """Switch to another computation of the study, and return the band if it still exists."""
        self._use(loaded)
        try:
            return self.prepare(band)
        except ValueError:
            return None

    def prepare(self, band: Band | list[float]) -> Band:
        """Check a band by making its maps, and return it in its normalised form."""
        axes = self._all_bands.axes
        if isinstance(band, tuple | list):
            edges = check_bands({_BRUSHED: band})[_BRUSHED]
            if not isinstance(self._lines, SpectralLines):
                names = listing(axes.labels.get("band", ()))
                raise ValueError(f"{self._lines} Choose from {names}.")
            self._prepared = self._maps_of(self._lines.band(*edges, _BRUSHED), edges)
            return edges
        if band is not None:
            position, coh = axes.position("band", band), self._all_bands.coh
            selected = coh.isel(band=[position], missing_dims="ignore")
            self._prepared = self._maps_of(selected, axes.labels["band"][position])
        return band

    def _maps_of(self, coh: xr.DataArray, band: Band) -> MapSource:
        provenance = Provenance(self._all_bands.provenance.options, band)
        return MapSource(coh, links=self._all_bands.link_tests, provenance=provenance)

    def select(self, band: Band) -> MapSource:
        """Put the menu on the band that was prepared last, and return its maps."""
        self._choices = self._menu_choices(band)
        self._selected = next((k for k, item in enumerate(self._choices) if item[1] == band), 0)
        self._show_choice()
        return self._all_bands if band is None else self._prepared

    def _show_choice(self) -> None:
        self.menu.unobserve(self._on_pick, "index")
        self.menu.options = [title for title, _ in self._choices]
        self.menu.index = self._selected
        self.menu.observe(self._on_pick, "index")

    def notices(self, band: Band) -> list[RecordingNotice]:
        """Return the warnings about a brushed band, which ``coherence`` never saw."""
        if isinstance(band, tuple) and isinstance(self._lines, SpectralLines):
            return self._lines.notices(*band)
        return []

    def _menu_choices(self, band: Band) -> list[tuple[str, Band | Remedy]]:
        axes = self._all_bands.axes
        choices: list[tuple[str, Band | Remedy]] = [("all", None)]
        if "band" in axes.varying:
            titles = (title.replace("\n", " ") for title in axes.titles["band"])
            choices += zip(titles, axes.labels["band"], strict=True)
        if isinstance(band, tuple):
            choices.append((f"{band[0]:g}–{band[1]:g} Hz", band))
        return (
            [*choices, (f"Use {self._switch.title}", self._switch)] if self._can_switch else choices
        )

    def _on_pick(self, change: traitlets.Bunch) -> None:
        if isinstance(choice := self._choices[change["new"]][1], Remedy):
            # The menu goes on showing the band on view, whether or not this work finishes.
            self._show_choice()
            self._apply(choice)
        else:
            self._on_menu(choice)
