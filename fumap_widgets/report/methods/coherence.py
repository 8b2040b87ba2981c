"""Write the paragraph of the Methods text on the recordings and their coherence."""

from collections import Counter

from ...array.schema import DEFAULT_LABEL
from ...common.messages import capitalise, pluralise
from ...preprocessing.rejection import REJECTED
from ...preprocessing.sample_faults import CALIBRATION
from . import preprocessing as steps
from .bands import describe_individual_bands, format_bands
from .facts import Facts
from .prose import LACHAUX, NOLTE, PASCUAL_MARQUI, VINCK, gap, joined, min_to_max, paragraph

_DROP_REASONS = {
    REJECTED: "by the amplitude criterion",
    "BAD": "for an annotation as bad",
    "break": "for crossing a break in the recording",
    "NaN": "for missing samples",
    "flat": "for a flat signal",
    CALIBRATION: "for a calibration signal that was equal on all channels",
}

_MEASURE_NAMES = {
    "wpli": f"the weighted phase lag index (wpli; {VINCK})",
    "wpli2_debiased": f"the debiased squared weighted phase lag index (wpli2_debiased; {VINCK})",
    "plv": f"the phase-locking value (plv; {LACHAUX})",
    "imcoh": f"the absolute value of each band's mean imaginary coherence (imcoh; {NOLTE})",
}
_INCOMPLETE = "These settings may be incomplete."


def describe_coherence(facts: Facts) -> str:
    """Describe the data, each step of preprocessing, and the estimate of coherence."""
    differences: list[str] = []
    fully_known = [r for r in facts.measured if "samples" in r.settings]

    def describe_all(describe: steps.DescribeStep) -> str:
        """Describe a step once for each variant, if the recordings do not all share one."""
        variants: Counter[str] = Counter()
        for recording in facts.recordings:
            variants[describe(recording)] += recording.count
        if len(variants) == 1:
            return capitalise(next(iter(variants)))
        return paragraph(*(f"In {n} {_of_all(facts)}, {v}" for v, n in variants.items() if v))

    def describe_step(describe: steps.DescribeStep, topic: str = "") -> str:
        """Describe a step of the measured recordings, and note ``topic`` if they differ in it."""
        if topic and len(set(map(describe, fully_known))) > 1:
            differences.append(topic)
        return describe_all(lambda recording: describe(recording) if recording.measured else "")

    return paragraph(
        _describe_data(facts),
        describe_all(steps.describe_origin),
        describe_step(steps.describe_runs),
        describe_step(steps.describe_renaming),
        describe_step(steps.describe_positions),
        _describe_excluded_channels(facts),
        describe_step(steps.describe_projectors, "projectors"),
        describe_step(steps.describe_reference, "reference"),
        describe_step(steps.describe_time_range, "time span"),
        describe_step(steps.describe_blocks, "blocks"),
        describe_step(steps.describe_segments, "segment length or sampling rate"),
        describe_step(steps.describe_rejection, "rejection"),
        describe_step(steps.describe_max_segments, "limit on segments"),
        _describe_dropped_segments(facts),
        _describe_segment_counts(facts),
        describe_step(steps.describe_evoked, "treatment of the evoked response"),
        describe_step(steps.describe_detrending, "detrending"),
        describe_step(steps.describe_line_noise, "treatment of line noise"),
        describe_step(steps.describe_taper, "taper"),
        describe_step(steps.describe_channel_delay, "correction of channel delay"),
        describe_step(steps.describe_other_settings),
        _describe_bands(facts),
        describe_individual_bands(facts),
        _describe_other_measures(facts),
        _describe_bridges(facts),
        f"The {_noun(facts)}s thus differed in their {joined(differences)}." if differences else "",
        _request_missing_settings(facts),
    )


def _noun(facts: Facts) -> str:
    """Return what the text calls one entry of ``facts.recordings``."""
    options = ("block_seconds", "block_events", "slide_seconds")
    divided = any(r.settings.get(name) for r in facts.recordings for name in options)
    return "computation" if facts.split else "block" if divided else "recording"


def _of_all(facts: Facts) -> str:
    return f"of the {facts.total} {_noun(facts)}s"


def _is_mean_without_reports(facts: Facts) -> bool:
    may_be_mean = facts.averaged or not facts.has_reports
    return may_be_mean and not all("channels" in r.report for r in facts.recordings)


def _describe_data(facts: Facts) -> str:
    # A mean is marked as simulated if any of its recordings is.
    known = (r for r in facts.recordings if "provenance" in r.report)
    has_real = any(not r.settings.get("simulated") for r in known)
    all_simulated = facts.simulated == facts.filled and not (facts.averaged and has_real)
    kind = "simulated " if all_simulated else "partly simulated " if facts.simulated else ""
    kind += "modelled " if all(r.model for r in facts.recordings) else ""
    amount = pluralise(facts.total, _noun(facts)) + (" for different bands" if facts.split else "")
    if _is_mean_without_reports(facts):
        amount = f"{gap('state the number of', 'an unstated number of')} recordings"
    if facts.subjects and not facts.averaged and facts.filled > 1 and not facts.empty:
        amount += f" from {pluralise(facts.subjects, 'subject')}"
    has_few_blocks = 0 < len(facts.blocks) <= 6 and facts.blocks != [DEFAULT_LABEL]
    if has_few_blocks and _noun(facts) == "recording":
        amount += f" ({'blocks' if len(facts.blocks) > 1 else 'block'} {joined(facts.blocks)})"
    text = f"The analysis used {kind}EEG data at {facts.electrodes} electrodes, in {amount}."
    if facts.empty:
        cells = "means" if facts.averaged else "combinations of subject and block"
        text += f" Of the {facts.empty + facts.filled} {cells}, {facts.empty} had no usable data."
    return text


def _describe_excluded_channels(facts: Facts) -> str:
    by_reason: dict[str, Counter[str]] = {}
    for recording in facts.recordings:
        for channel, reason in recording.report.get("channels", {}).items():
            by_reason.setdefault(reason, Counter())[channel] += recording.count

    def format_channels(counts: Counter[str]) -> str:
        if len(counts) > 3 and min(counts.values()) != facts.total:
            return f"{joined(counts)}, each in {min_to_max(counts.values())} {_of_all(facts)}"
        return joined(
            f"{name} in {n} {_of_all(facts)}" if n < facts.total else name
            for name, n in counts.items()
        )

    parts = [f"{format_channels(c)} ({reason})" for reason, c in by_reason.items()]
    if facts.masked:
        # The cells of a mean are not its recordings, so they are not counted.
        masked = joined(facts.masked) if facts.averaged else format_channels(facts.masked)
        parts.append(f"{masked} (masked after coherence was computed)")
    text = "; ".join(parts)
    return text and f"These channels were left out of the maps and not interpolated: {text}."


def _describe_dropped_segments(facts: Facts) -> str:
    recordings = [r for r in facts.measured if "segments" in r.report]
    dropped: Counter[str] = Counter()
    for r in recordings:
        dropped.update({reason: n * r.count for reason, n in r.report["segments"].items()})
    if not (n_dropped := dropped.total()):
        had_limit = any(r.settings.get("reject") for r in recordings)
        return "No segment was rejected." if had_limit else ""
    n_examined = n_dropped + sum(r.report["n_segments"] * r.count for r in recordings)
    each = min_to_max(sum(r.report["segments"].values()) for r in recordings)
    each = f"; {each} per {_noun(facts)}" if facts.total > 1 else ""
    reasons = {_DROP_REASONS.get(reason, f"as {reason}"): n for reason, n in dropped.items()}
    causes = ": " + joined(f"{n:,} {reason}" for reason, n in reasons.items())
    if len(reasons) == 1:
        causes = f" {joined(reasons)}"
    return (
        f"Of the {n_examined:,} segments examined, {n_dropped:,} ({n_dropped / n_examined:.1%}"
        f"{each}) {'was' if n_dropped == 1 else 'were'} left out{causes}."
    )


def _describe_segment_counts(facts: Facts) -> str:
    if all(r.model for r in facts.recordings):
        return ""
    if _is_mean_without_reports(facts):
        return f"Each recording had L = {min(facts.segments)} segments or more."
    counts = min_to_max(r.report["n_segments"] for r in facts.recordings)
    each = f" per {_noun(facts)}" if facts.total > 1 else ""
    return f"Coherence rested on L = {counts} segments{each}."


def _describe_bands(facts: Facts) -> str:
    names = Counter(name for name, _ in facts.bands)
    bands = f"{'bands' if len(names) > 1 else 'band'} {format_bands(facts.bands, facts.individual)}"
    text = f"The maps were made for the {bands}."
    if len(facts.measured) == len(facts.recordings):
        text = (
            "Magnitude-squared coherence was computed for all pairs of electrodes from spectra "
            f"averaged over the segments, and then averaged over the spectral lines of the {bands}."
        )
    elif facts.measured:
        text = f"Magnitude-squared coherence was analysed in the {bands}."
    if repeated := [name for name, n in names.items() if n > 1 and name not in facts.individual]:
        text += f" The edges of {joined(repeated)} differed between recordings."
    if outside := format_bands(facts.outside, facts.individual):
        text += " " + gap(
            f"Check {outside}: outside the passband of at least one recording.",
            f"At least one recording has {outside} outside its passband.",
        )
    return text


def _describe_other_measures(facts: Facts) -> str:
    names = [f"lagged coherence ({PASCUAL_MARQUI})"] if facts.lagged else []
    methods = (facts.measures[name] for name in facts.own_measures)
    names += [_MEASURE_NAMES.get(method, method) for method in methods]
    if facts.power:
        names.append("the power spectral density of each electrode")
    verb = "were" if len(names) > 1 else "was"
    built_in = f"{capitalise(joined(names))} {verb} computed from the same segments and bands."
    unknown = gap("state its version and settings", "(version and settings not stated)")
    added = (
        f"The measure {name if method == name else f'{name} ({method})'} was computed with "
        f"mne-connectivity {unknown}{_describe_averaging(method)}"
        for name, method in facts.measures.items()
        if name not in facts.own_measures
    )
    return paragraph(built_in if names and facts.measured else "", *added)


def _describe_averaging(method: str) -> str:
    """End the sentence on a measure that another tool computed."""
    if "envelope" in method.casefold():
        band = gap("state the band-pass filter", "(its band-pass filter is not stated)")
        return f", from the envelopes of the signals as they were given {band}."
    lost_sign = (
        " Each pair's mean over the band was taken in absolute value." if method == "imcoh" else ""
    )
    return f" and averaged into the same bands.{lost_sign}"


def _describe_bridges(facts: Facts) -> str:
    if not (limits := sorted(limit for limit in facts.bridge_limits if limit is not None)):
        return ""
    above = " or ".join(f"{limit:g}" for limit in limits)
    above += f", depending on the {_noun(facts)}," if len(limits) > 1 else ""
    summed = f", summed over the {_noun(facts)}s" if facts.total > 1 else ""
    count = pluralise(facts.bridged, "pair") + summed if facts.bridged else "there were none"
    # A mean no longer holds the pairs that it left out, so they cannot be counted.
    text = (
        f"neighbouring electrodes with a coherence above {above} counted as bridged, and "
        f"such pairs were left out{'' if facts.averaged else f' ({count})'}."
    )
    return f"In some {_noun(facts)}s, {text}" if None in facts.bridge_limits else capitalise(text)


def _request_missing_settings(facts: Facts) -> str:
    if not (incomplete := [r for r in facts.measured if "samples" not in r.settings]):
        return ""
    if not facts.has_reports:
        return gap(
            "Check these settings, and say how the array was changed: it has lost the reports of "
            "its recordings, as after (a + b) / 2. fw.group_mean keeps them.",
            _INCOMPLETE,
        )
    if all(r.inherited for r in incomplete):
        return gap(
            "Check these settings if the array was joined from several: it is from an earlier "
            "release, which kept only the first one's.",
            _INCOMPLETE,
        )
    return gap(
        "Add any other settings: the array does not hold them for all recordings.", _INCOMPLETE
    )
