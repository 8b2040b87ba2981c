"""The paragraph on the recordings and their coherence."""

from collections import Counter

from ...array.schema import WHOLE
from ...common.messages import counted
from ...preprocessing.rejection import REJECTED
from . import preprocessing as steps
from .facts import Band, Facts
from .prose import PASCUAL_MARQUI, capitalised, extent, gap, joined, paragraph

_WHY_DROPPED = {
    REJECTED: "by the amplitude criterion",
    "BAD": "for an annotation as bad",
    "break": "for crossing a break in the recording",
    "NaN": "for missing samples",
    "flat": "for a flat signal",
}


def about_coherence(facts: Facts) -> str:
    differing: list[str] = []
    fully_known = [one for one in facts.recordings if one.measured and "samples" in one.settings]

    def told(topic: str, step: steps.Step) -> str:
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

    def measured(topic: str, step: steps.Step) -> str:
        return told(topic, lambda one: step(one) if one.measured else "")

    return paragraph(
        _data(facts),
        told("", steps.origin_of),
        measured("", steps.positions_of),
        _channels(facts),
        measured("projectors", steps.projectors_of),
        measured("reference", steps.reference_of),
        measured("time span", steps.span_of),
        measured("blocks", steps.blocks_of),
        measured("segment length or sampling rate", steps.segments_of),
        measured("rejection", steps.rejection_of),
        measured("limit on segments", steps.most_of),
        _losses(facts),
        _counts(facts),
        measured("treatment of the evoked response", steps.evoked_of),
        measured("detrending", steps.detrending_of),
        measured("treatment of mains hum", steps.mains_of),
        measured("taper", steps.taper_of),
        measured("correction of channel delay", steps.delay_of),
        measured("", steps.unspoken_of),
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
