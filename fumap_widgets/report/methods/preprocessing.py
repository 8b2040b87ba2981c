"""Describe each step that one recording went through, in a sentence of the Methods text."""

from collections.abc import Callable

from ...common.messages import pluralise
from ...preprocessing.rejection import AUTO_RATIO, VOLT_TYPES
from ...spectra.tapers import DEFAULT_WIDTH
from ...stats.volume_conduction import DEPTH, DIPOLES
from .facts import Recording
from .prose import NOT_STATED, PERRIN, SRINIVASAN, THOMSON, YAO, gap, joined

# Each function below returns a sentence that starts in lower case, or "" if the step was not taken.
DescribeStep = Callable[[Recording], str]

_REFERENCES = {
    "average": "the signals were re-referenced to the average of the good EEG channels.",
    "rest": f"the signals were re-referenced to infinity with REST ({YAO}), in a spherical head "
    "model.",
    "csd": f"the signals were turned into the surface Laplacian by spherical splines ({PERRIN}).",
}
# The functions below describe these settings of a report.
_DESCRIBED = {
    *("reference", "window", "bandwidth", "line_freq", "detrend", "proj", "reject"),
    *("subtract_evoked", "channel_delay", "segment_seconds"),
}


def describe_origin(recording: Recording) -> str:
    """Say where the coherence came from, unless this package measured it."""
    if recording.model:
        return (
            f"the coherence was not measured, but came from a model of volume conduction alone "
            f"(after {SRINIVASAN}): {DIPOLES:,} independent, equally strong dipoles at {DEPTH:g} "
            f"of the radius of a layered spherical head, seen through the good electrodes and "
            f"{recording.model}, alike in all bands. "
            + gap("Describe the recordings that gave the model its electrodes and its threshold.")
        )
    if recording.measured:
        return ""
    if not recording.imported:
        return gap(
            "Describe how coherence was computed; the array does not tell.",
            "how coherence was computed is not stated.",
        )
    unknown = "the reference, segments, rejection, taper and electrode positions"
    if recording.report.get("source", recording.inherited.get("source")) != "from_connectivity":
        request = gap(f"State the software, {unknown}.", f"The software, {unknown} are not stated.")
        return f"coherence was computed elsewhere and imported. {request}"
    tapers = ""
    if "tapers" in recording.report:
        tapers = f" ({pluralise(recording.report['tapers'], 'taper')}; {THOMSON})"
        unknown = unknown.replace("taper", "bandwidth")
    return (
        f"coherence was computed with mne-connectivity{tapers} and squared at each spectral line. "
        + gap(f"State its version, {unknown}.", f"Its version, {unknown} are not stated.")
    )


def describe_runs(recording: Recording) -> str:
    runs = recording.settings.get("runs")
    return f"{runs} runs were pooled, with no segment across their joins." if runs else ""


def describe_renaming(recording: Recording) -> str:
    renamed = recording.settings.get("rename")
    return "channels were renamed after the sites of their electrodes." if renamed else ""


def describe_positions(recording: Recording) -> str:
    settings = recording.settings
    axes = f", with their axes read as {settings['axes']}" if settings.get("axes") else ""
    if montage := settings.get("montage"):
        source = montage
        if montage == "the montage":
            source = f"a montage {gap('state which', NOT_STATED)}"
        return f"electrode positions came from {source}{axes}."
    if "provenance" not in recording.report:
        return gap(
            "State where the electrode positions came from.",
            "the source of the electrode positions is not stated.",
        )
    if settings.get("template"):
        return "electrode positions came from the 10-05 template."
    return f"electrode positions were those stored with the data{axes}."


def describe_projectors(recording: Recording) -> str:
    applied = "projected" in recording.report
    return "the projectors stored with the data were applied." if applied else ""


def describe_reference(recording: Recording) -> str:
    if "reference" not in recording.settings:
        return gap("State the reference.", "the reference is not stated.")
    reference = recording.settings["reference"]
    if reference is None and recording.settings.get("csd"):
        how = gap("state how they were made", "(method not stated)")
        return f"the signals were current source densities {how}."
    if reference is None:
        return f"the signals kept the reference that they had {gap('state which', NOT_STATED)}."
    restored = recording.settings.get("restored")
    ending = f" This restored the recording reference, {restored}." if restored else ""
    if isinstance(reference, str) and reference in _REFERENCES:
        return _REFERENCES[reference] + ending
    channels = [reference] if isinstance(reference, str) else reference
    mean = "the mean of " if len(channels) > 1 else ""
    return f"the signals were re-referenced to {mean}{joined(channels)}.{ending}"


def describe_time_range(recording: Recording) -> str:
    settings = recording.settings
    ends = [
        f"{word} {settings[name]:g} s".replace("-", "−")
        for word, name in (("from", "tmin"), ("up to", "tmax"))
        if settings.get(name) is not None
    ]
    per_epoch = " of each epoch" if settings.get("epochs") else ""
    return f"only the time {' '.join(ends)}{per_epoch} was used." if ends else ""


def describe_blocks(recording: Recording) -> str:
    if seconds := recording.settings.get("block_seconds"):
        return f"the data were divided into consecutive blocks of {seconds:g} s."
    if events := recording.settings.get("block_events"):
        blocks = (
            block if names == [block] else f"{block} ({', '.join(names)})"
            for block, names in events.items()
        )
        return f"the data were divided by their events into the blocks {joined(blocks)}."
    return ""


def describe_segments(recording: Recording) -> str:
    settings = recording.settings
    if "samples" not in settings:
        # Without provenance this is the option, which epochs ignore, or a rounded length.
        rounded = recording.report.get("settings", {}).get("segment_seconds")
        length = f"about {rounded:g} s" if rounded else gap("state their length", "unstated length")
        return f"the data were analysed in segments of {length}."
    length = f"{settings['samples'] / settings['sfreq']:.4g} s"
    length += f" ({settings['samples']} samples at {settings['sfreq']:.6g} Hz)"
    if step := settings["slide_seconds"]:
        return (
            f"a window of {length} was moved through the epochs in steps of {step:g} s. Each "
            "position was a block, to which each epoch gave one segment."
        )
    if settings.get("epochs"):
        return f"each epoch gave one segment of {length}."
    return f"the signals were cut into non-overlapping segments of {length}."


def describe_rejection(recording: Recording) -> str:
    if not (rule := recording.settings.get("reject")):
        return ""
    unit = "epochs" if recording.settings.get("slide_seconds") else "segments"
    start = f"{unit} were rejected if the peak-to-peak amplitude of a channel"
    if rule == "auto":
        return f"{start}, after referencing, exceeded {AUTO_RATIO:g} times that channel's median."
    limits = (
        f"{1e6 * limit:g} µV ({kind.upper()})"
        if kind in VOLT_TYPES
        else f"{limit:g} ({kind}, in SI units)"
        for kind, limit in rule.items()
    )
    return f"{start}, before referencing, exceeded {' or '.join(limits)}."


def describe_max_segments(recording: Recording) -> str:
    limit = recording.settings.get("max_segments")
    if limit and recording.settings.get("equalised"):
        return (
            f"only the first {limit} usable segments were used, the most that all recordings had."
        )
    return f"no more than the first {limit} usable segments were used." if limit else ""


def describe_evoked(recording: Recording) -> str:
    subtracted = recording.settings.get("subtract_evoked")
    return "the mean epoch of its event type was subtracted from each epoch." if subtracted else ""


def describe_detrending(recording: Recording) -> str:
    if recording.settings.get("detrend"):
        return "the mean and the linear trend of each segment were removed."
    return "the mean of each segment was removed."


def describe_line_noise(recording: Recording) -> str:
    if not (line_freq := recording.settings.get("line_freq")):
        return ""
    lines = "the spectral lines within 1 Hz of"
    if "detrend" not in recording.settings:
        # The array may be from a release that did not yet subtract line noise.
        return f"{lines} {line_freq:g} Hz and its harmonics were left out."
    return (
        f"line noise at {line_freq:g} Hz and its harmonics was removed, and {lines} these "
        "frequencies were left out."
    )


def describe_taper(recording: Recording) -> str:
    settings = recording.settings
    if "window" not in settings:
        return gap("State the taper.", "the taper is not stated.")
    if settings["window"] != "multitaper":
        taper = "with a Hann window" if settings["window"] else "without a taper"
        return f"segments were Fourier transformed {taper}."
    bandwidth = settings.get("bandwidth")
    width = f"{bandwidth:g}" if bandwidth else gap("state the bandwidth", NOT_STATED)
    if "samples" in settings:
        width = f"{bandwidth or DEFAULT_WIDTH * settings['sfreq'] / settings['samples']:.3g}"
    tapers = "Slepian tapers"
    if "channels" in recording.report:
        tapers = pluralise(recording.report.get("tapers", 1), "Slepian taper")
    estimates = f"multitaper estimates ({THOMSON})"
    return f"spectra were {estimates} with {tapers} and a full bandwidth of {width} Hz."


def describe_channel_delay(recording: Recording) -> str:
    if not (seconds := recording.settings.get("channel_delay")):
        return ""
    return f"a sampling delay of {1e6 * seconds:g} µs from each channel to the next was undone."


def describe_other_settings(recording: Recording) -> str:
    """Ask the author to describe any option that only another release has."""
    settings = recording.report.get("settings", {}).items()
    others = [f"{name}={value!r}" for name, value in settings if value and name not in _DESCRIBED]
    names = joined(others)
    return gap(f"Describe {names}.", f"further options were set: {names}.") if others else ""
