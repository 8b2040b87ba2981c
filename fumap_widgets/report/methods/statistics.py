"""Write the paragraph on a test of ``compare`` or ``linear_model``, from the result's own setup."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from ...array.schema import DEFAULT_LABEL
from ...common.messages import pluralise
from ...scene.difference.captions import count_tests, describe_coverage, effect_text, measure_name
from ...scene.names import band_title
from ...scene.settings import MapSettings, same_detection
from ...stats.group_tests.corrections import CORRECTIONS
from ...stats.group_tests.coverage import bands_without_units
from ...stats.group_tests.findings import GroupTestResult, LeftOut, findings, findings_by_scale
from ...stats.group_tests.least_squares import Model
from ...stats.group_tests.segment_test import SegmentTest
from ...stats.permutation import LEVEL, Design
from .facts import Facts
from .maps import describe_detector
from .prose import (
    BENJAMINI,
    FREEDMAN,
    MACKINNON,
    MARIS,
    NICHOLS,
    WU,
    ZALESKY,
    gap,
    joined,
    paragraph,
)


def settings_of(result: GroupTestResult) -> MapSettings:
    """Return the settings with which the test found its FUs."""
    setup = result.setup
    return {
        "method": result.units.attrs["method"],
        "p": setup.p,
        "threshold": setup.threshold,
        "min_size": setup.min_size,
    }


class Sentence(NamedTuple):
    """A part of a test's paragraph. ``again`` stands for it once an earlier test has said it.

    A part that is about this one test, such as its design, is never ``shared``.
    """

    text: str
    again: str | None = None
    shared: bool = True


def describe_results(
    results: Sequence[GroupTestResult], facts: Facts, settings: MapSettings, remark: str = ""
) -> list[str]:
    """Return a paragraph for each result, and for several one more on what they all share.

    ``settings`` are those of the maps beside them, and ``remark`` ends each paragraph.
    """
    described = [[s for s in _sentences(result, facts, settings) if s.text] for result in results]
    common: list[Sentence] = []
    if len(described) > 1:
        common = [s for s in described[0] if s.shared and all(s in own for own in described)]
    paragraphs: list[str] = []
    # "As before" must mean the last such sentence, so that is what is kept for each short form.
    last: dict[str, str] = {}
    for own in described:
        texts = []
        for text, again, _ in (sentence for sentence in own if sentence not in common):
            is_repeated = again is not None and last.get(again or text) == text
            texts.append((again or "") if is_repeated else text)
            last[again or text] = text
        paragraphs.append(paragraph(*texts, remark))
    if common:
        opening = "The following holds for each of these analyses, taken alone."
        paragraphs.append(paragraph(opening, *(sentence.text for sentence in common)))
    return paragraphs


def _sentences(result: GroupTestResult, facts: Facts, settings: MapSettings) -> list[Sentence]:
    design = result.setup.design
    recordings = pd.DataFrame() if result.samples is None else result.samples.recordings
    blocks = [str(block) for block in dict.fromkeys(recordings.get("block", ()))]
    # Groups may be compared in one block of several.
    one_block = len(blocks) == 1 and len(facts.blocks) > 1 and blocks != [DEFAULT_LABEL]
    tested = (
        _describe_t_test(result, design) if isinstance(design, Design) else _describe_model(design)
    )
    own = paragraph(
        _describe_left_out(result.setup.left_out),
        _describe_direction(result),
        f"Only block {joined(blocks)} entered the test." if one_block else "",
        _describe_selection(result, facts),
    )
    return [
        Sentence(tested[0], "A further analysis had the same design and statistic.", shared=False),
        tested[1],
        Sentence(own, shared=False),
        Sentence(_describe_units(result, settings), "The FUs were found as before."),
        Sentence(_describe_permutations(design)),
        *(
            s
            for name, table in findings(result).items()
            for s in _FAMILY_SENTENCES[name](result, table)
        ),
        _describe_levels(result),
        *_describe_power(result),
    ]


def _describe_levels(result: GroupTestResult) -> Sentence:
    if len(result.setup.families) == 1:
        return Sentence(f"The significance level was {LEVEL}.", "")
    joint = (
        " A further p-value was corrected over both families." if "p_joint" in result.table else ""
    )
    text = (
        f"These two families of tests were corrected separately, each at the level {LEVEL}.{joint}"
    )
    return Sentence(text, "")


def _describe_power(result: GroupTestResult) -> list[Sentence]:
    if "power_p" not in result.table:
        return []
    check = (
        "As a check, the same permutations tested the power of each test's electrodes, in decibels "
        "and two-sided."
    )
    if isinstance(result.setup.design, SegmentTest):
        check = (
            "As a check, the power in decibels of the electrodes of each test was compared by a "
            "two-sided Welch's t, under the same permutations."
        )
    equal = (
        "Each effect was also estimated at equal power, with the mean power of its electrodes as a "
        "covariate, or in a paired design with the change in that power; its 95% interval was not "
        "corrected."
    )
    has_estimate = "at_equal_power" in result.table and result.setup.design.has_sign
    return [
        Sentence(check, "Power was checked as before."),
        Sentence(equal if has_estimate else "", ""),
    ]


def _sides(design: Design | Model) -> str:
    return "one-sided" if design.tail else "two-sided"


def _describe_left_out(left_out: LeftOut) -> str:
    if not (count := sum(len(names) for _, names in left_out)):
        return ""
    reasons = joined(f"{lack} ({joined(names, limit=8)})" for lack, names in left_out)
    subjects = "One further subject was" if count == 1 else f"A further {count:,} subjects were"
    return f"{subjects} left out for lack of {reasons}."


def _describe_direction(result: GroupTestResult) -> str:
    text, tail = effect_text(result.setup), result.setup.design.tail
    direction = text.higher if tail > 0 else text.lower
    return f"The one direction that was tested was “{direction}”." if tail else ""


def _describe_t_test(result: GroupTestResult, design: Design) -> tuple[str, Sentence]:
    """Return what was compared, and the sentence on what was permuted."""
    a, b = result.setup.labels
    unnamed = f" {gap('name them')}".rstrip() if (a, b) == ("a", "b") else ""
    if isinstance(design, SegmentTest):
        return _describe_segment_test(f"The conditions “{a}” and “{b}”{unnamed}", design)
    if design.paired:
        return (
            f"The conditions “{a}” and “{b}”{unnamed} were compared within {design.n_a} subjects "
            f"by {_sides(design)} permutation tests of the paired t statistic.",
            Sentence("In a permutation, a subject's two recordings could change places.", ""),
        )
    return (
        f"The groups “{a}” (n = {design.n_a}) and “{b}” (n = {design.n_b}){unnamed} were compared "
        f"by {_sides(design)} permutation tests of Welch's t statistic.",
        Sentence("In a permutation, the group labels were shuffled.", ""),
    )


def _describe_segment_test(conditions: str, design: SegmentTest) -> tuple[str, Sentence]:
    division, (n_a, n_b) = design.division, design.division.n_segments
    n_left = n_a + n_b - division.per_stretch * (design.n_a + design.n_b)
    permuted = (
        f"The {n_a:,} and {n_b:,} epochs were pooled and assigned anew to the conditions, which "
        "kept their counts."
    )
    method = (
        "The statistic, t, was the difference between the conditions, less its mean over the "
        "permutations and divided by its standard deviation over them."
    )
    if division.stretch_seconds is not None:
        permuted = paragraph(
            f"Since neighbouring segments are alike, the {n_a:,} and {n_b:,} segments were "
            f"permuted in stretches of {division.stretch_seconds:.3g} s ({design.n_a:,} and "
            f"{design.n_b:,} stretches), and each condition kept its count.",
            f"The {pluralise(n_left, 'segment')} that filled no stretch stayed in place."
            if n_left
            else "",
        )
        method += (
            " Such a test shows that two periods differ, and not that the condition caused this."
        )
    compared = (
        f"{conditions} were compared within one person by {_sides(design)} permutation tests."
    )
    return f"{compared} {permuted}", Sentence(method, "")


def _describe_model(model: Model) -> tuple[str, Sentence]:
    """Return what was tested, and the sentence on what was permuted."""
    effect, subjects = model.effect.as_shown(), pluralise(model.n_subjects, "subject")
    statistic = f"{_sides(model)} t" if model.has_sign else "F"
    robust = Sentence(
        f"To allow for unequal variances{' and correlations' if effect.within else ''}, this was a "
        f"Wald statistic with HC3 standard errors ({MACKINNON}), tested by a wild bootstrap "
        f"({WU}): each subject's residuals from the model without this effect got one random sign.",
        "It was tested by the same wild bootstrap.",
    )
    blocks = f"{len(effect.blocks)} blocks ({joined(effect.blocks, limit=8)})"
    if (between := effect.between) is None:
        return (
            f"The effect of block was tested over {blocks} in {subjects} with a linear model that "
            f"had subject as a factor ({statistic}).",
            robust
            if model.robust
            else Sentence("The blocks were shuffled within each subject.", ""),
        )
    sizes = zip(effect.groups, effect.group_sizes, strict=True)
    levels = "; ".join(f"{name}, n = {size}" for name, size in sizes)
    variable = f"{between.name} ({levels})" if levels else between.name
    tested = f"effect of {variable}" if levels else f"slope on {variable}"
    if effect.within:
        tested = f"interaction of {variable} with the {blocks}"
    text = f"The {tested} was tested in {subjects} with a linear model ({statistic})"
    if len(effect.blocks) > 1 and not effect.within:
        text += f", on each subject's mean over the {blocks}"
    if effect.covariates:
        names = (f"{v.name} (categorical)" if v.levels else v.name for v in effect.covariates)
        text += f", adjusted for {joined(names)}"
    permuted = Sentence(
        "The residuals of the model without this effect were permuted between subjects "
        f"({FREEDMAN}).",
        "Residuals were permuted as before.",
    )
    return f"{text}.", robust if model.robust else permuted


def _describe_selection(result: GroupTestResult, facts: Facts) -> str:
    pooled, parts = result.pooled, []
    bands = [str(band) for band in pooled["band"].values]
    if len(bands) < len({name for name, _ in facts.bands}):
        parts.append(
            f"the {'bands' if len(bands) > 1 else 'band'} {joined(map(band_title, bands))}"
        )
    if pooled.sizes["electrode"] < facts.electrodes:
        parts.append(f"{pooled.sizes['electrode']} of the electrodes")
    return f"The test covered only {' and '.join(parts)}." if parts else ""


def _describe_units(result: GroupTestResult, settings: MapSettings) -> str:
    if "units" not in result.setup.hypothesis.region_set.scales:
        return ""
    used = settings_of(result)
    phi = f"φ = {float(result.units['phi'].max()):.3f}"
    level = f"p = {used['p']:g} ({phi})"
    if used["threshold"] is not None:
        level = f"a fixed φ = {used['threshold']:g}"
    same = used["method"] == settings["method"]
    method = used["method"].upper() if same else describe_detector(used["method"])
    source = "the mean coherence of all recordings tested"
    if isinstance(result.setup.design, SegmentTest):
        source = "the coherence of the pooled segments of both conditions"
    differs = not same_detection(used, settings) or used["min_size"] != settings["min_size"]
    return paragraph(
        f"FUs of {used['min_size']} or more electrodes were found with {method}, at {level}, in "
        f"{source}, which is blind to the design.",
        "These settings differ from those of the maps." if differs else "",
    )


def _describe_permutations(design: Design | Model) -> str:
    draws = "patterns of signs" if design.robust else "permutations"
    if design.exact:
        # However many draws are used, a bootstrap is approximate. So are stretches, and residuals
        # of a model with covariates, which are not quite exchangeable.
        has_covariates = isinstance(design, Model) and design.effect.covariates
        has_stretches = isinstance(design, SegmentTest) and design.division.stretch_seconds
        exact = (
            "" if design.robust or has_stretches or has_covariates else ", so the test was exact"
        )
        return f"All {design.count:,} distinct {draws} were used{exact}."
    return (
        f"There were {design.count:,} {draws}: the observed one, and the others drawn at "
        f"random with seed {design.seed}."
    )


def _describe_coherence_tests(result: GroupTestResult, table: pd.DataFrame) -> list[Sentence]:
    if not count_tests(table):
        source = "FU" if result.setup.hypothesis.region_set.tests_only_units else "pair"
        return [Sentence(f"No {source} gave a test of {measure_name(result.setup)}.")]
    by_scale = findings_by_scale(result)
    scales = [
        Sentence(_SCALE_SENTENCES[name](result, rows), _SCALES_AGAIN.get(name))
        for name, rows in by_scale.items()
    ]
    correction = result.setup.hypothesis.correction
    again = f"The correction was again by the {CORRECTIONS[correction].title}."
    return [
        Sentence(_FISHER if result.setup.transform else "", "Values were again Fisher's z."),
        *scales,
        Sentence(_describe_untested(result) if "units" in by_scale else "", ""),
        Sentence(
            _CORRECTION_SENTENCES[correction](result), again if count_tests(table) > 1 else None
        ),
    ]


def _counts(rows: pd.DataFrame) -> str:
    """Count the tests, and the bands that have any."""
    n_bands = rows.dropna(subset="statistic")["band"].nunique()
    return f"{pluralise(count_tests(rows), 'test')} in {pluralise(n_bands, 'band')}"


def _describe_head_test(result: GroupTestResult, _rows: pd.DataFrame) -> str:
    design = result.setup.design
    direction = ", with t set to 0 where its sign was not the one tested" if design.tail else ""
    return (
        f"The whole head was tested by the mean of {'t²' if design.has_sign else 'F'} over all "
        f"pairs of electrodes and bands{direction}."
    )


def _describe_unit_tests(result: GroupTestResult, rows: pd.DataFrame) -> str:
    empty = bands_without_units(result.units, result.setup.min_size)
    return paragraph(
        f"The mean {measure_name(result.setup)} within each FU and between each pair of FUs was "
        f"tested ({_counts(rows)}).",
        f"There was no such FU in {joined(map(band_title, empty))}." if empty else "",
    )


def _describe_untested(result: GroupTestResult) -> str:
    coverage = describe_coverage(result)
    return f"The FUs covered {coverage} of electrodes; no others were tested." if coverage else ""


def _describe_region_tests(result: GroupTestResult, rows: pd.DataFrame) -> str:
    hypothesis, tested = result.setup.hypothesis, {*rows["unit_a"], *rows["unit_b"]}
    regions = [
        f"“{name}” ({', '.join(members)})"
        for name, members in hypothesis.own_regions.items()
        if name in tested
    ]
    places = [
        f"within “{a}”" if a == b else f"between “{a}” and “{b}”" for a, b in hypothesis.only or ()
    ]
    where = f"only {joined(places)}" if places else "within each region and between each two"
    return (
        f"The {'regions were' if len(regions) > 1 else 'region was'} {joined(regions, limit=100)}. "
        f"The mean {measure_name(result.setup)} over the pairs of electrodes was tested {where} "
        f"({_counts(rows)})."
    )


def _describe_pair_tests(result: GroupTestResult, rows: pd.DataFrame) -> str:
    planned = [f"{a}–{b}" for a, b in result.setup.hypothesis.only or ()]
    pairs = f"only for {joined(planned)}" if planned else "for every pair of electrodes"
    return f"The {measure_name(result.setup)} was tested {pairs} ({_counts(rows)})."


def _describe_maximum(result: GroupTestResult) -> str:
    if count_tests(findings(result)["coherence"]) == 1:
        return "With one test, no correction was needed."
    text = (
        "The family-wise error was controlled over all these tests by the maximum statistic "
        f"({NICHOLS})"
    )
    if len(result.setup.hypothesis.region_set.scales) == 1:
        return f"{text}."
    return (
        f"{text} at each of these three scales, and over the scales by the smallest of the three "
        "p-values in each permutation."
    )


def _describe_fdr(_result: GroupTestResult) -> str:
    return (
        "The false discovery rate was controlled over all these tests, from each test's own "
        f"permutation p-value ({BENJAMINI})."
    )


def _describe_nbs(result: GroupTestResult) -> str:
    design, threshold = result.setup.design, result.setup.hypothesis.nbs_threshold or 0
    rules = {0: "|t| > {}, of one sign,", 1: "t > {}", -1: "t < −{}"}
    rule = (rules[design.tail] if design.has_sign else "F > {}").format(f"{threshold:.2f}")
    return (
        f"The family-wise error was controlled by the network-based statistic ({ZALESKY}): "
        f"connected pairs of one band with {rule} formed a network, and its number of pairs was "
        "compared with the largest of each permutation over all bands. A p-value thus holds for a "
        "network, and not for any one of its pairs."
    )


def _describe_size_tests(_result: GroupTestResult, _table: pd.DataFrame) -> list[Sentence]:
    text = (
        f"The size of each electrode's FU, found in each recording alone, was tested by clusters "
        f"({MARIS}): neighbouring electrodes of one band with an uncorrected p < {LEVEL} formed a "
        "cluster, and its summed statistic was compared with the largest of each permutation over "
        "all bands."
    )
    return [Sentence(text, "FU size was tested as before.")]


_FISHER = (
    "The value of each pair of electrodes was transformed to Fisher's z, the inverse hyperbolic "
    "tangent of its square root, before any mean was taken."
)
_SCALE_SENTENCES = {
    "head": _describe_head_test,
    "units": _describe_unit_tests,
    "regions": _describe_region_tests,
    "pairs": _describe_pair_tests,
}
_SCALES_AGAIN = {"head": "The whole head was tested as before."}
_CORRECTION_SENTENCES = {"max": _describe_maximum, "fdr": _describe_fdr, "nbs": _describe_nbs}
_FAMILY_SENTENCES = {"coherence": _describe_coherence_tests, "size": _describe_size_tests}
