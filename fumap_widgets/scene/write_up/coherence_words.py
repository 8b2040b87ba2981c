"""The paragraph on the recordings and their coherence."""

from collections import Counter
from collections.abc import Callable

from ...array.schema import WHOLE
from ...common.messages import counted
from ...recordings.rejection_rules import AUTO_RATIO, VOLT_TYPES
from ...spectra.rejection import REJECTED
from ...spectra.tapers import DEFAULT_WIDTH
from ...stats.baseline import DEPTH, DIPOLES
from .facts import Band, Facts, Recording
from .literature import PASCUAL_MARQUI, PERRIN, SRINIVASAN, THOMSON, YAO
from .prose import capitalised, extent, gap, joined, paragraph

# Tells of one step for one recording: a sentence that starts in lower case, or nothing.
Step = Callable[[Recording], str]

_REFERENCES = {
    "average": "the signals were re-referenced to the average of the good EEG channels.",
    "rest": f"the signals were re-referenced to infinity with REST ({YAO}), in a spherical head "
    "model.",
    "csd": f"the signals were turned into the surface Laplacian by spherical splines ({PERRIN}).",
}
_WHY_DROPPED = {
    REJECTED: "by the amplitude criterion",
    "BAD": "for an annotation as bad",
    "break": "for crossing a break in the recording",
    "NaN": "for missing samples",
    "flat": "for a flat signal",
}
# The settings in a report that the steps below speak of.
_SPOKEN = {
    *("reference", "window", "bandwidth", "line_freq", "detrend", "proj", "reject"),
    *("subtract_evoked", "channel_delay", "segment_seconds"),
}


def about_coherence(facts: Facts) -> str:
    differing: list[str] = []
    fully_known = [one for one in facts.recordings if one.measured and "samples" in one.settings]

    def told(topic: str, step: Step) -> str:
        """A step that not all recordings share is told once for each way."""
        ways: Counter[str] = Counter()
        for one in facts.recordings:
            ways[step(one)] += one.count
        if len(ways) == 1:
            return capitalised(next(iter(ways)))
        of = f"of the {facts.total} {_noun(facts)}s"
        sentences = [f"In {count} {of}, {way}" for way, count in ways.items() if way]
        if topic and len({step(one) for one in fully_known}) > 1:
            differing.append(topic)
        return paragraph(*sentences)

    def measured(topic: str, step: Step) -> str:
        return told(topic, lambda one: step(one) if one.measured else "")

    return paragraph(
        _data(facts),
        told("", _origin),
        measured("", _positions),
        _channels(facts),
        measured("projectors", _projectors),
        measured("reference", _reference),
        measured("time span", _span),
        measured("blocks", _blocks),
        measured("segment length or sampling rate", _segments),
        measured("rejection", _rejection),
        measured("limit on segments", _most),
        _losses(facts),
        _counts(facts),
        measured("treatment of the evoked response", _evoked),
        measured("detrending", _detrending),
        measured("treatment of mains hum", _mains),
        measured("taper", _taper),
        measured("correction of channel delay", _delay),
        measured("", _unspoken),
        _bands(facts),
        _other_measures(facts),
        _bridges(facts),
        f"The {_noun(facts)}s thus differed in their {joined(differing)}." * bool(differing),
        _inherited(facts),
    )


def band_words(bands: list[Band]) -> str:
    def one(name: str, edges: tuple[float, float] | None) -> str:
        hertz = gap("state the frequencies") if edges is None else f"{edges[0]:g}–{edges[1]:g} Hz"
        if name in ("", WHOLE):
            return hertz
        return f"{name} {hertz}" if edges is None else f"{name} ({hertz})"

    return joined((one(*band) for band in bands), most=len(bands))


def _noun(facts: Facts) -> str:
    dividers = ("block_seconds", "block_events", "slide_seconds")
    divided = any(one.settings.get(name) for one in facts.recordings for name in dividers)
    return "computation" if facts.split else "block" if divided else "recording"


def _data(facts: Facts) -> str:
    noun, total = _noun(facts), facts.total
    # A mean is marked as simulated if any of its recordings is.
    real = any(
        "provenance" in one.report and not one.settings.get("simulated") for one in facts.recordings
    )
    wholly = facts.simulated == facts.filled and not (facts.averaged and real)
    kind = "simulated " if wholly else "partly simulated " if facts.simulated else ""
    kind += "modelled " * all(one.model for one in facts.recordings)
    what = counted(total, noun) + " for different bands" * facts.split
    if facts.averaged and not all("channels" in one.report for one in facts.recordings):
        what = f"{gap('state the number of')} recordings"
    if facts.subjects and not facts.averaged and facts.filled > 1 and not facts.empty:
        what += f" from {counted(facts.subjects, 'subject')}"
    if 0 < len(facts.blocks) <= 6 and noun == "recording" and facts.blocks != [WHOLE]:
        what += f" (block{'s' * (len(facts.blocks) > 1)} {joined(facts.blocks)})"
    places = "means" if facts.averaged else "combinations of subject and block"
    lacking = f"Of the {facts.empty + facts.filled} {places}, {facts.empty} had no usable data."
    return paragraph(
        f"The analysis used {kind}EEG data at {facts.electrodes} electrodes, in {what}.",
        lacking * bool(facts.empty),
    )


def _origin(one: Recording) -> str:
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


def _positions(one: Recording) -> str:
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


def _channels(facts: Facts) -> str:
    reasons: dict[str, Counter[str]] = {}
    for one in facts.recordings:
        for channel, why in one.report.get("channels", {}).items():
            reasons.setdefault(why, Counter())[channel] += one.count

    def named(channel: str, count: int) -> str:
        return channel + f" in {count} of the {facts.total} {_noun(facts)}s" * (count < facts.total)

    def listed(channels: Counter[str]) -> str:
        if len(channels) <= 3 or min(channels.values()) == facts.total:
            return joined(named(*both) for both in channels.items())
        each = f"each in {extent(channels.values())} of the {facts.total} {_noun(facts)}s"
        return f"{joined(channels)}, {each}"

    parts = "; ".join(f"{listed(channels)} ({why})" for why, channels in reasons.items())
    return parts and f"These channels were left out of the maps and not interpolated: {parts}."


def _projectors(one: Recording) -> str:
    return "the projectors stored with the data were applied." * ("projected" in one.report)


def _reference(one: Recording) -> str:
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


def _span(one: Recording) -> str:
    known = one.settings
    ends = [
        f"{word} {known[name]:g} s".replace("-", "−")
        for word, name in (("from", "tmin"), ("up to", "tmax"))
        if known.get(name) is not None
    ]
    of = " of each epoch" * bool(known.get("epochs"))
    return f"only the time {' '.join(ends)}{of} was used." * bool(ends)


def _blocks(one: Recording) -> str:
    if seconds := one.settings.get("block_seconds"):
        return f"the data were divided into consecutive blocks of {seconds:g} s."
    if events := one.settings.get("block_events"):
        blocks = (
            block if names == [block] else f"{block} ({', '.join(names)})"
            for block, names in events.items()
        )
        return f"the data were divided by their events into the blocks {joined(blocks)}."
    return ""


def _segments(one: Recording) -> str:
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


def _rejection(one: Recording) -> str:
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


def _most(one: Recording) -> str:
    most = one.settings.get("max_segments")
    return f"no more than the first {most} usable segments were used." if most else ""


def _losses(facts: Facts) -> str:
    known = [one for one in facts.recordings if one.measured and "segments" in one.report]
    lost: Counter[str] = Counter()
    for one in known:
        lost.update({why: count * one.count for why, count in one.report["segments"].items()})
    if not lost.total():
        return "No segment was rejected." * any(one.settings.get("reject") for one in known)
    seen = lost.total() + sum(one.report["n_segments"] * one.count for one in known)
    each = extent(sum(one.report["segments"].values()) for one in known)
    each = f"; {each} per {_noun(facts)}" * (facts.total > 1)
    reasons = {_WHY_DROPPED.get(why, f"as {why}"): count for why, count in lost.items()}
    causes = ": " + joined(f"{count:,} {why}" for why, count in reasons.items())
    if len(reasons) == 1:
        causes = f" {joined(reasons)}"
    return (
        f"Of the {seen:,} segments examined, {lost.total():,} ({lost.total() / seen:.1%}{each}) "
        f"{'was' if lost.total() == 1 else 'were'} left out{causes}."
    )


def _counts(facts: Facts) -> str:
    if all(one.model for one in facts.recordings):
        return ""
    counts = extent(one.report["n_segments"] for one in facts.recordings)
    if facts.averaged and not all("channels" in one.report for one in facts.recordings):
        return f"Each recording had L = {min(facts.segments)} segments or more."
    return f"Coherence rested on L = {counts} segments{f' per {_noun(facts)}' * (facts.total > 1)}."


def _evoked(one: Recording) -> str:
    done = one.settings.get("subtract_evoked")
    return "the mean epoch of its event type was subtracted from each epoch." * bool(done)


def _detrending(one: Recording) -> str:
    if one.settings.get("detrend"):
        return "the mean and the linear trend of each segment were removed."
    return "the mean of each segment was removed."


def _mains(one: Recording) -> str:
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


def _taper(one: Recording) -> str:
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


def _delay(one: Recording) -> str:
    if not (seconds := one.settings.get("channel_delay")):
        return ""
    return f"a sampling delay of {1e6 * seconds:g} µs from each channel to the next was undone."


def _unspoken(one: Recording) -> str:
    """Options of another release."""
    settings = one.report.get("settings", {}).items()
    others = [f"{name}={value!r}" for name, value in settings if value and name not in _SPOKEN]
    return gap(f"Describe {joined(others)}.") if others else ""


def _bands(facts: Facts) -> str:
    bands, names = band_words(facts.bands), [name for name, _ in facts.bands]
    noun = f"band{'s' * (len(names) > 1)}"
    text = f"The maps were made for the {noun} {bands}."
    if all(one.measured for one in facts.recordings):
        text = (
            "Magnitude-squared coherence was computed for all pairs of electrodes from spectra "
            f"averaged over the segments, and then averaged over the spectral lines of the {noun} "
            f"{bands}."
        )
    elif any(one.measured for one in facts.recordings):
        text = f"Magnitude-squared coherence was analysed in the {noun} {bands}."
    uneven = [name for name, count in Counter(names).items() if count > 1]
    lacking = f"Check {band_words(facts.outside)}: outside the passband of at least one recording."
    return paragraph(
        text,
        f"The edges of {joined(uneven)} differed between recordings." * bool(uneven),
        gap(lacking) * bool(facts.outside),
    )


def _other_measures(facts: Facts) -> str:
    measured = any(one.measured for one in facts.recordings)
    own = [f"lagged coherence ({PASCUAL_MARQUI})"] * facts.lagged
    own += ["the power spectral density of each electrode"] * facts.power
    verb = "were" if len(own) > 1 else "was"
    added = (
        f"The measure {name}{f' ({method})' * (method != name)} was computed with "
        f"mne-connectivity {gap('state its version and settings')} and averaged into the same "
        "bands."
        for name, method in facts.measures.items()
    )
    same = f"{capitalised(joined(own))} {verb} computed from the same segments and bands."
    return paragraph(same * bool(own and measured), *added)


def _bridges(facts: Facts) -> str:
    if not (limits := sorted(limit for limit in facts.bridge_limits if limit is not None)):
        return ""
    some = f"In some {_noun(facts)}s, n" if None in facts.bridge_limits else "N"
    above = " or ".join(f"{limit:g}" for limit in limits)
    above += f", depending on the {_noun(facts)}," * (len(limits) > 1)
    # A mean no longer holds the pairs that it left out.
    found = counted(facts.bridged, "pair") + f", summed over the {_noun(facts)}s" * (
        facts.total > 1
    )
    found = found if facts.bridged else "there were none"
    return (
        f"{some}eighbouring electrodes with a coherence above {above} counted as bridged, and "
        f"such pairs were left out{f' ({found})' * (not facts.averaged)}."
    )


def _inherited(facts: Facts) -> str:
    older = [one for one in facts.recordings if one.measured and "samples" not in one.settings]
    if not older:
        return ""
    if all(one.inherited for one in older):
        return gap(
            "Check these settings if the array was joined from several: it is from an earlier "
            "release, which kept only the first one's."
        )
    return gap("Add any other settings: the array does not hold them for all recordings.")
