"""A sentence for each step that one recording went through."""

from collections.abc import Callable

from ...common.messages import counted
from ...preprocessing.rejection import AUTO_RATIO, VOLT_TYPES
from ...spectra.tapers import DEFAULT_WIDTH
from ...stats.volume_conduction import DEPTH, DIPOLES
from .facts import Recording
from .prose import PERRIN, SRINIVASAN, THOMSON, YAO, gap, joined

# Tells of one step for one recording: a sentence that starts in lower case, or nothing.
Step = Callable[[Recording], str]

_REFERENCES = {
    "average": "the signals were re-referenced to the average of the good EEG channels.",
    "rest": f"the signals were re-referenced to infinity with REST ({YAO}), in a spherical head "
    "model.",
    "csd": f"the signals were turned into the surface Laplacian by spherical splines ({PERRIN}).",
}
# The settings in a report that the steps below speak of.
_SPOKEN = {
    *("reference", "window", "bandwidth", "line_freq", "detrend", "proj", "reject"),
    *("subtract_evoked", "channel_delay", "segment_seconds"),
}


def origin_of(one: Recording) -> str:
    if one.model:
        return (
            f"the coherence was not measured, but came from a model of volume conduction alone "
            f"(after {SRINIVASAN}): {DIPOLES:,} independent, equally strong dipoles at {DEPTH:g} "
            f"of the radius of a layered spherical head, seen through the good electrodes and "
            f"{one.model}, alike in all bands. "
            + gap("Describe the recordings that gave the model its electrodes and its threshold.")
        )
    if one.measured:
        return ""
    if not one.imported:
        return gap("Describe how coherence was computed; the array does not tell.")
    unknown = "the reference, segments, rejection, taper and electrode positions"
    if one.report.get("source", one.inherited.get("source")) != "from_connectivity":
        return "coherence was computed elsewhere and imported. " + gap(
            f"State the software, {unknown}."
        )
    tapers = ""
    if "tapers" in one.report:
        tapers = f" ({counted(one.report['tapers'], 'taper')}; {THOMSON})"
        unknown = unknown.replace("taper", "bandwidth")
    return (
        f"coherence was computed with mne-connectivity{tapers} and squared at each spectral line. "
        + gap(f"State its version, {unknown}.")
    )


def positions_of(one: Recording) -> str:
    known = one.settings
    axes = f", with their axes read as {known['axes']}" if known.get("axes") else ""
    if montage := known.get("montage"):
        source = "a montage " + gap("state which") if montage == "the montage" else montage
        return f"electrode positions came from {source}{axes}."
    if "provenance" not in one.report:
        return gap("State where the electrode positions came from.")
    if known.get("template"):
        return "electrode positions came from the 10-05 template."
    return f"electrode positions were those stored with the data{axes}."


def projectors_of(one: Recording) -> str:
    return "the projectors stored with the data were applied." * ("projected" in one.report)


def reference_of(one: Recording) -> str:
    if "reference" not in one.settings:
        return gap("State the reference.")
    reference = one.settings["reference"]
    if reference is None:
        if one.settings.get("csd"):
            return f"the signals were current source densities {gap('state how they were made')}."
        return f"the signals kept the reference that they had {gap('state which')}."
    if isinstance(reference, str) and reference in _REFERENCES:
        return _REFERENCES[reference]
    channels = [reference] if isinstance(reference, str) else reference
    mean = "the mean of " * (len(channels) > 1)
    return f"the signals were re-referenced to {mean}{joined(channels)}."


def span_of(one: Recording) -> str:
    known = one.settings
    ends = [
        f"{word} {known[name]:g} s".replace("-", "−")
        for word, name in (("from", "tmin"), ("up to", "tmax"))
        if known.get(name) is not None
    ]
    of = " of each epoch" * bool(known.get("epochs"))
    return f"only the time {' '.join(ends)}{of} was used." * bool(ends)


def blocks_of(one: Recording) -> str:
    if seconds := one.settings.get("block_seconds"):
        return f"the data were divided into consecutive blocks of {seconds:g} s."
    if events := one.settings.get("block_events"):
        blocks = (
            block if names == [block] else f"{block} ({', '.join(names)})"
            for block, names in events.items()
        )
        return f"the data were divided by their events into the blocks {joined(blocks)}."
    return ""


def segments_of(one: Recording) -> str:
    known = one.settings
    if "samples" not in known:
        # Without provenance this is the option, which epochs ignore, or a rounded length.
        rounded = one.report.get("settings", {}).get("segment_seconds")
        length = f"about {rounded:g} s" if rounded else gap("state their length")
        return f"the data were analysed in segments of {length}."
    length = f"{known['samples'] / known['sfreq']:.4g} s"
    length += f" ({known['samples']} samples at {known['sfreq']:.6g} Hz)"
    if step := known["slide_seconds"]:
        return (
            f"a window of {length} was moved through the epochs in steps of {step:g} s. Each "
            "position was a block, to which each epoch gave one segment."
        )
    if known.get("epochs"):
        return f"each epoch gave one segment of {length}."
    return f"the signals were cut into non-overlapping segments of {length}."


def rejection_of(one: Recording) -> str:
    if not (rule := one.settings.get("reject")):
        return ""
    what = "epochs" if one.settings.get("slide_seconds") else "segments"
    start = f"{what} were rejected if the peak-to-peak amplitude of a channel"
    if rule == "auto":
        return f"{start}, after referencing, exceeded {AUTO_RATIO:g} times that channel's median."
    limits = (
        f"{1e6 * limit:g} µV ({kind.upper()})"
        if kind in VOLT_TYPES
        else f"{limit:g} ({kind}, in SI units)"
        for kind, limit in rule.items()
    )
    return f"{start}, before referencing, exceeded {' or '.join(limits)}."


def most_of(one: Recording) -> str:
    most = one.settings.get("max_segments")
    return f"no more than the first {most} usable segments were used." if most else ""


def evoked_of(one: Recording) -> str:
    done = one.settings.get("subtract_evoked")
    return "the mean epoch of its event type was subtracted from each epoch." * bool(done)


def detrending_of(one: Recording) -> str:
    if one.settings.get("detrend"):
        return "the mean and the linear trend of each segment were removed."
    return "the mean of each segment was removed."


def mains_of(one: Recording) -> str:
    if not (hertz := one.settings.get("line_freq")):
        return ""
    lines = "the spectral lines within 1 Hz of"
    if "detrend" not in one.settings:
        # The array is older than the subtraction may be.
        return f"{lines} {hertz:g} Hz and its harmonics were left out."
    return (
        f"mains hum at {hertz:g} Hz and its harmonics was removed, and {lines} these frequencies "
        "were left out."
    )


def taper_of(one: Recording) -> str:
    known = one.settings
    if "window" not in known:
        return gap("State the taper.")
    if known["window"] != "multitaper":
        taper = "with a Hann window" if known["window"] else "without a taper"
        return f"segments were Fourier transformed {taper}."
    width = gap("state the bandwidth") if not known.get("bandwidth") else f"{known['bandwidth']:g}"
    if "samples" in known:
        width = f"{known['bandwidth'] or DEFAULT_WIDTH * known['sfreq'] / known['samples']:.3g}"
    count = one.report.get("tapers", 1)
    tapers = counted(count, "Slepian taper") if "channels" in one.report else "Slepian tapers"
    return (
        f"spectra were multitaper estimates ({THOMSON}) with {tapers} and a full bandwidth of "
        f"{width} Hz."
    )


def delay_of(one: Recording) -> str:
    if not (seconds := one.settings.get("channel_delay")):
        return ""
    return f"a sampling delay of {1e6 * seconds:g} µs from each channel to the next was undone."


def unspoken_of(one: Recording) -> str:
    """Options of another release."""
    settings = one.report.get("settings", {}).items()
    others = [f"{name}={value!r}" for name, value in settings if value and name not in _SPOKEN]
    return gap(f"Describe {joined(others)}.") if others else ""
