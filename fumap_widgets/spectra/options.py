"""Declare the options of ``coherence`` that decide its result.

An entry here reaches its signature and help, ``explore``, ``stability``, the stored settings,
the cache key and the explorer's Code button.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, TypedDict, cast, get_args

from ..array.bands import Bands
from ..array.individual_bands import BandsBySubject, IndividualBands, check_any_bands
from ..array.schema import BRIDGE_LIMIT, check_bridge_limit
from ..common.aliases import Json
from ..common.checks import check_choice, check_flag, check_number
from ..common.options import Option, OptionSet
from ..preprocessing.blocks import BlockEvents, Events, check_events
from ..preprocessing.channels import BadChannels, Bads, check_bads, serialise_bads
from ..preprocessing.references import Reference, check_reference
from ..preprocessing.rejection import Reject, check_reject
from ..preprocessing.signal import MaxSegments, check_max_segments
from ..preprocessing.subtraction import Detrend
from ..recordings.positions.frames import check_axes
from ..recordings.positions.montages import Montage, MontageSource, load_montage
from ..recordings.renaming import Rename, check_rename, describe_rename
from .phase_measures import Measure, check_measures
from .tapers import Window


@dataclass(frozen=True)
class Measuring(Option):
    """Describes an option of ``coherence``, and where its value is recorded."""

    # It changes coherence by itself, so each report keeps it and ``compare`` warns of a mismatch.
    biases: bool = False
    # False if it only labels the result, or if each recording's share of it is in the key.
    in_cache_key: bool = True


class MeasureOptions(TypedDict, total=False):
    """Declares each option's type, default, check and help."""

    bands: Annotated[
        Bands | BandsBySubject | None,
        Measuring(
            None,
            check_any_bands,
            "``{name: (fmin, fmax)}`` in Hz, or such bands for each subject, as "
            "``individual_bands`` gives them. By default six bands from 1 to 70 Hz.",
            in_cache_key=False,
        ),
    ]
    segment_seconds: Annotated[
        float | None,
        Measuring(
            None,
            partial(check_number, "segment_seconds", unit="seconds, above 0", positive=True),
            "Length of the segments that continuous data is cut into; 1 s by default. An epoch "
            "is one segment, unless ``slide_seconds`` moves one of this length through it.",
        ),
    ]
    max_segments: Annotated[
        MaxSegments | None,
        Measuring(
            None,
            check_max_segments,
            "Use only the first so many usable segments, to give all recordings one threshold. "
            '``"equal"`` takes the smallest number that any has left after rejection. It reads '
            "all recordings once to count them, also with ``lazy=True``.",
        ),
    ]
    tmin: Annotated[
        float | None,
        Measuring(
            None,
            partial(check_number, "tmin", unit="seconds"),
            "Where the part to use starts: seconds from the first sample, or in the epochs' own "
            "time.",
        ),
    ]
    tmax: Annotated[
        float | None,
        Measuring(None, partial(check_number, "tmax", unit="seconds"), "Where that part ends."),
    ]
    reference: Annotated[
        Reference,
        Measuring(
            "average",
            check_reference,
            '``"average"``; the name of a channel, or a list of names for their mean, such as '
            '``["M1", "M2"]``; ``"rest"``, the reference at infinity; ``"csd"``, the surface '
            "Laplacian of MNE; or ``None`` for the reference as recorded.",
            biases=True,
        ),
    ]
    window: Annotated[
        Window,
        Measuring(
            None,
            partial(check_choice, "window", options=get_args(Window)),
            '``None``, ``"hann"``, or ``"multitaper"``, which takes ``bandwidth``.',
            biases=True,
        ),
    ]
    montage: Annotated[
        MontageSource | None,
        Measuring(
            None,
            load_montage,
            "A built-in montage's name, a file of positions or a ``DigMontage``. By default the "
            "recording's own positions, or else the 10-05 template.",
        ),
    ]
    bridge_limit: Annotated[
        float | None,
        Measuring(
            BRIDGE_LIMIT,
            check_bridge_limit,
            "Neighbours more coherent than this count as bridged by gel; ``None`` turns it off.",
            in_cache_key=False,
        ),
    ]
    line_freq: Annotated[
        float | None,
        Measuring(
            None,
            partial(check_number, "line_freq", unit="Hz, such as 50 or 60", positive=True),
            "Remove line noise: subtract this frequency and its harmonics from each segment, and "
            "leave out the spectral lines within 1 Hz of them.",
            biases=True,
        ),
    ]
    lagged: Annotated[
        bool,
        Measuring(
            False,
            partial(check_flag, "lagged"),
            "Also compute lagged coherence, as the coordinate ``lagged``, to mark lagged links.",
        ),
    ]
    block_seconds: Annotated[
        float | None,
        Measuring(
            None,
            partial(check_number, "block_seconds", unit="seconds, above 0", positive=True),
            "Cut continuous data into blocks this long, numbered from 1. The coordinate "
            "``block_start`` holds their times.",
        ),
    ]
    block_events: Annotated[
        BlockEvents | None,
        Measuring(
            None,
            check_events,
            "Make a block of each of these annotations or event names, or of each entry of "
            "``{block: names}``. Markers without a duration last until the next marker.",
        ),
    ]
    detrend: Annotated[
        Detrend,
        Measuring(
            None,
            partial(check_choice, "detrend", options=get_args(Detrend)),
            '``"linear"`` removes each segment\'s slope as well as its mean, against the drift of '
            "DC amplifiers.",
            biases=True,
        ),
    ]
    proj: Annotated[
        bool,
        Measuring(
            False,
            partial(check_flag, "proj"),
            "Apply the projectors that a recording carries but has not applied yet.",
            biases=True,
        ),
    ]
    bads: Annotated[
        BadChannels | None,
        Measuring(
            None,
            check_bads,
            'Channels to leave out beside those in ``info["bads"]``: a list of names, or a mapping '
            "keyed like the recordings, in which a subject stands for all its blocks.",
            in_cache_key=False,
        ),
    ]
    axes: Annotated[
        str | None,
        Measuring(
            None,
            check_axes,
            'Where x, y and z of the given positions point: ``"RAS"`` is right, anterior and '
            'superior, ``"ALS"`` has x to the nose and y to the left. By default this is found '
            "from the stated frame, the fiducials and the names.",
        ),
    ]
    reject: Annotated[
        Reject | None,
        Measuring(
            None,
            check_reject,
            'Leave out segments by their peak-to-peak amplitude. ``"auto"`` drops those in which '
            "a channel, after referencing, is over 3 times its own median. "
            '``{"eeg": 150e-6}`` is a limit in volts on the channels as given, as in MNE.',
            biases=True,
        ),
    ]
    subtract_evoked: Annotated[
        bool,
        Measuring(
            False,
            partial(check_flag, "subtract_evoked"),
            "Subtract from each epoch the mean of the epochs of its event type. The threshold "
            "allows for the estimate that each mean costs.",
            biases=True,
        ),
    ]
    power: Annotated[
        bool,
        Measuring(
            False,
            partial(check_flag, "power"),
            "Also keep each electrode's spectral density per band, in V²/Hz, as the coordinate "
            "``power``.",
        ),
    ]
    channel_delay: Annotated[
        float | None,
        Measuring(
            None,
            partial(check_number, "channel_delay", unit="seconds"),
            "For an amplifier that samples its channels in turn: the seconds from each channel "
            "to the next, in the order in which they are stored. That delay is undone.",
            biases=True,
        ),
    ]
    bandwidth: Annotated[
        float | None,
        Measuring(
            None,
            partial(check_number, "bandwidth", unit="Hz, above 0", positive=True),
            'The full width in Hz over which ``window="multitaper"`` smooths. By default that of '
            "MNE: 8 spectral lines, which gives 7 tapers.",
            biases=True,
        ),
    ]
    slide_seconds: Annotated[
        float | None,
        Measuring(
            None,
            partial(check_number, "slide_seconds", unit="seconds, above 0", positive=True),
            "Slide a segment of ``segment_seconds`` through the epochs in steps this long. Each "
            "position is a block, numbered from 1, with its times in ``block_start`` and "
            "``block_end``.",
        ),
    ]
    rename: Annotated[
        Rename | None,
        Measuring(
            None,
            check_rename,
            "New names for channels, as in MNE: a mapping from old to new, or a function that "
            "takes each name. The other options then go by the new names.",
            in_cache_key=False,
        ),
    ]
    measures: Annotated[
        Sequence[Measure] | None,
        Measuring(
            None,
            check_measures,
            "Also compute these measures from the same segments and taper, each as a coordinate "
            "like those of ``add_measure``.",
        ),
    ]


MEASURING = OptionSet(MeasureOptions, Measuring)


def check_combination(options: MeasureOptions) -> None:
    """Raise an error for options that are each valid but do not go together."""
    tmin, tmax = options["tmin"], options["tmax"]
    if tmin is not None and tmax is not None and tmin >= tmax:
        raise ValueError(f"tmin={tmin:g} is not before tmax={tmax:g}; swap them.")
    if options["bandwidth"] is not None and options["window"] != "multitaper":
        raise ValueError(
            f"bandwidth sets the smoothing of several tapers, and window={options['window']!r} has "
            'one. Pass window="multitaper", or leave bandwidth out.'
        )
    if len(names := _block_options(options)) > 1:
        message = f"{names[0]} and {names[1]} both make blocks; pass one."
        if names == ["block_events", "slide_seconds"]:
            message += (
                ' To follow each type of event through the epoch, pass epochs["name"] in a call of '
                "its own; compare takes a window of each."
            )
        raise ValueError(message)
    if slides(options) and options["segment_seconds"] is None:
        raise ValueError(
            "slide_seconds needs the length of the segment that slides; pass segment_seconds too, "
            "such as segment_seconds=0.5."
        )


def _block_options(options: MeasureOptions) -> list[str]:
    names = ("block_seconds", "block_events", "slide_seconds")
    return [name for name in names if options.get(name) is not None]


def block_option(options: MeasureOptions) -> str:
    """Return the name of the option that divides each recording into blocks, or ""."""
    return "".join(_block_options(options))


def slides(options: MeasureOptions) -> bool:
    """Return whether the blocks are windows that slide through the epochs."""
    return options["slide_seconds"] is not None


def measure_names(options: MeasureOptions) -> list[str]:
    """Return the names of the measures to compute beside coherence."""
    return list(options["measures"] or ())


# The checks of the next four options return another type than users pass.
def checked_bands(options: MeasureOptions) -> Bands | IndividualBands | None:
    """Return the bands of all subjects, or those of each, as their check has listed them."""
    return cast(Bands | IndividualBands | None, options["bands"])


def requested_bands(options: MeasureOptions, subject: Hashable) -> Bands | None:
    """Return the bands that the user has named for this subject, if any."""
    bands = checked_bands(options)
    return bands.of(subject) if isinstance(bands, IndividualBands) else bands


def checked_montage(options: MeasureOptions) -> Montage | None:
    """Return the montage as its check has loaded it."""
    return cast(Montage | None, options["montage"])


def checked_events(options: MeasureOptions) -> Events | None:
    """Return the names of each block's events, as their check has listed them."""
    return cast(Events | None, options["block_events"])


def checked_bads(options: MeasureOptions) -> Bads | None:
    """Return the bad channels as their check has listed them."""
    return cast(Bads | None, options["bads"])


def stored_settings(options: MeasureOptions) -> Json:
    """Return the options as JSON can store them."""
    montage, bads = checked_montage(options), serialise_bads(checked_bads(options))
    stored: Json = {**options, "montage": montage and montage.title, "bads": bads}
    if isinstance(bands := checked_bands(options), IndividualBands):
        stored["bands"] = bands.by_subject
    return stored | {"rename": describe_rename(options["rename"])}


def cache_settings(options: MeasureOptions) -> Json:
    """Return the options that go into the cache key, with None for the others."""
    return {
        name: value if MEASURING.options[name].in_cache_key else None
        for name, value in stored_settings(options).items()
    }


def biasing_settings(options: MeasureOptions) -> Json:
    """Return the options that change coherence by themselves."""
    stored = stored_settings(options)
    return {name: value for name, value in stored.items() if MEASURING.options[name].biases}
