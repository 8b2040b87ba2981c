"""Describe a test in words, for its title, key and caption."""

import math
import re
from dataclasses import dataclass

import pandas as pd

from ...array.schema import DEFAULT_LABEL
from ...common.messages import capitalise, listing, pluralise
from ...stats.group_tests.corrections import CORRECTIONS, DEFAULT_CORRECTION
from ...stats.group_tests.coverage import covered_share
from ...stats.group_tests.effects import Effect
from ...stats.group_tests.families import FAMILIES
from ...stats.group_tests.findings import GroupTestResult, Setup, findings, findings_by_scale
from ...stats.group_tests.segment_test import SegmentTest
from ...stats.permutation import LEVEL, Design

# Up to this many significant pairs of a band are drawn singly. Of more, the largest bundles are.
MAX_SINGLE_PAIRS, MAX_BUNDLES = 20, 8
_STANDARDISED = "t: the difference, standardised over the permutations."


@dataclass(frozen=True)
class EffectText:
    """The name of an effect, and the texts for its two directions.

    Without ``lower`` the statistic is F, which has no sign; ``higher`` then says "differs".
    """

    name: str
    higher: str
    lower: str = ""
    # These two go around a measure, as in "Δ coherence per unit of age".
    change: str = "Δ"
    per: str = ""

    def scale_title(self, measure: str) -> str:
        """Return the title of the colour bar for a change in this measure."""
        return f"{self.change} {measure}{self.per}"


def effect_text(setup: Setup) -> EffectText:
    """Return the texts that fit the test's design."""
    if isinstance(setup.design, Design):
        return _levels_text(setup.labels, "")
    effect = setup.design.effect
    if effect.between is None:
        return _levels_text(effect.blocks, "blocks")
    name, groups = effect.between.name, effect.groups
    per = f" per unit of {name}" if effect.is_slope else ""
    if not effect.within and groups:
        return _levels_text(groups, "groups", f"{name}: ")
    if not effect.within:
        return EffectText(name, f"rises with {name}", f"falls with {name}", "Δ", per)
    if effect.df > 1:
        differs = f"change over blocks depends on {name}"
        return EffectText(f"{name} × block", differs, "", "largest difference in Δ", per)
    change = _difference_name(effect.blocks)
    other = f"({_difference_name(groups)})" if groups else name
    ends = [f"{word} with {name}" for word in ("rises", "falls")]
    if groups:
        ends = [f"{word} in {groups[1]}" for word in ("higher", "lower")]
    higher, lower = (f"{change} {end}" for end in ends)
    return EffectText(f"({change}) × {other}", higher, lower, "difference in Δ", per)


def _levels_text(levels: tuple[str, ...], noun: str, column: str = "") -> EffectText:
    if len(levels) == 2:
        higher, lower = f"higher in {levels[1]}", f"lower in {levels[1]}"
        return EffectText(_difference_name(levels), higher, lower)
    names = listing(levels, limit=4) if len(levels) <= 4 else f"{len(levels)} {noun}"
    return EffectText(column + names, f"differs between {noun}", "", "largest Δ")


def _difference_name(levels: tuple[str, ...]) -> str:
    # A window, such as "−500 to 0 ms", has a minus sign of its own.
    second, first = (f"({one})" if one.endswith(" ms") else one for one in levels[1::-1])
    return f"{second} − {first}"


def measure_name(setup: Setup) -> str:
    """Return the name of the measure that was tested."""
    name = "lagged coherence" if setup.measure == "lagged" else setup.measure
    return f"Fisher z of {name}" if setup.transform else name


def quantity_title(setup: Setup, family: str) -> str:
    """Return what a family tests, as a title."""
    quantity = FAMILIES[family].quantity.format(measure=measure_name(setup))
    # An added measure keeps the user's spelling, such as wPLI.
    return capitalise(quantity) if quantity.endswith("coherence") else quantity


def quantity_with_unit(setup: Setup, family: str) -> str:
    """Return what a family tests, for a colour bar."""
    described = FAMILIES[family]
    return described.quantity.format(measure=measure_name(setup)) + described.quantity_unit


def describe_adjustment(effect: Effect | None) -> str:
    """Return the clause that names the covariates, or nothing if there are none."""
    names = listing(covariate.name for covariate in effect.covariates) if effect else ""
    return f", adjusted for {names}" if names else ""


def describe_effect(setup: Setup) -> str:
    """Name what was tested, with its covariates."""
    effect = None if isinstance(setup.design, Design) else setup.design.effect
    return effect_text(setup).name + describe_adjustment(effect)


def describe_block(result: GroupTestResult) -> str:
    """Return the clause that names the block, if only one was tested."""
    labels = [] if result.samples is None else result.samples.recordings["block"].unique().tolist()
    if len(labels) != 1 or labels == [DEFAULT_LABEL]:
        return ""
    if not isinstance(design := result.setup.design, Design):
        return f"; {design.effect.blocks[0]}"
    return f"; {labels[0]}" if isinstance(labels[0], str) else f"; block {labels[0]}"


def smallest_joint_p(result: GroupTestResult) -> float:
    """Return the smallest p-value over all families, or NaN without tests in several."""
    tables = [table for table in findings(result).values() if "p_joint" in table]
    tables = tables if len(tables) > 1 else []
    return float(min((p for table in tables for p in table["p_joint"].dropna()), default="nan"))


def describe_coverage(result: GroupTestResult) -> str:
    """Return the share of pairs that the FUs cover, if nothing outside them was tested."""
    if not result.setup.hypothesis.region_set.tests_only_units:
        return ""
    return f"{covered_share(result.units, result.setup.min_size):.0%} of the pairs"


def coverage_advice(result: GroupTestResult) -> str:
    """Return the sentence that offers to test the pairs outside the FUs, if there are any."""
    coverage = describe_coverage(result)
    if not coverage or covered_share(result.units, result.setup.min_size) == 1:
        return ""
    return f'The FUs cover {coverage}; regions="all" tests the others too.'


def describe_test(result: GroupTestResult) -> str:
    """Return the caption of the difference map."""
    setup, design = result.setup, result.setup.design
    draws = "sign patterns of a wild bootstrap" if design.robust else "permutations"
    permutations = f"{design.count:,} random {draws} (seed {design.seed})"
    if design.exact:
        permutations = f"all {design.count:,} distinct {draws}"
    p_kind = "two-sided p" if design.has_sign else "p of F"
    if design.tail:
        directions = effect_text(setup)
        p_kind = f"one-sided p ({directions.higher if design.tail > 0 else directions.lower})"
    by_scale = findings_by_scale(result)
    sentences = [
        _describe_whole_head(result, by_scale["head"]) if "head" in by_scale else "",
        f"{_describe_subjects(setup, 'pairs' in by_scale)}, {permutations}; {p_kind}, corrected "
        f"over {pluralise(result.pooled.sizes['band'], 'band')}{_describe_families(result)}.",
        *(_SCALE_NOTES[name](result, rows) for name, rows in by_scale.items() if name != "head"),
        _STANDARDISED if isinstance(design, SegmentTest) else "",
        "n.s.: not significant." if set(by_scale) != {"pairs"} else "",
    ]
    text = " ".join(filter(None, sentences))
    if design.smallest_p > LEVEL:
        text += f" No p can be below {design.smallest_p:.3g}, so nothing can be significant."
    elif (needed := _fewest_findings(result)) > 1:
        text += f" With so few {draws}, this correction finds at least {needed:,} tests or none."
    # No line may break inside "p = 0.01".
    return re.sub(" ([=≥>]) ", "\u00a0\\1\u00a0", text)


def count_significant(table: pd.DataFrame, noun: str) -> str:
    """Count the significant rows among those that were tested, as in "2 of 6 tests"."""
    return f"{(table['p_value'] <= LEVEL).sum():,} of {pluralise(count_tests(table), noun)}"


def count_tests(table: pd.DataFrame) -> int:
    """Count the rows that had enough data for a statistic."""
    return int(table["statistic"].count())


def _fewest_findings(result: GroupTestResult) -> int:
    correction = CORRECTIONS[result.setup.hypothesis.correction]
    n_tests = count_tests(findings(result)["coherence"])
    return correction.fewest_findings(n_tests, result.setup.design.smallest_p)


def _describe_whole_head(result: GroupTestResult, rows: pd.DataFrame) -> str:
    symbol, row = "t²" if result.setup.design.has_sign else "F", rows.iloc[0]
    return f"Whole head: mean {symbol} = {row['statistic']:.2f}, p = {row['p_value']:.3g}."


def _describe_families(result: GroupTestResult) -> str:
    """Return what was corrected together, and how if that is not the default."""
    setup, hypothesis = result.setup, result.setup.hypothesis
    noun = "planned test" if hypothesis.only else "test"
    families = [
        FAMILIES[name].caption.format(
            measure=measure_name(setup), count=pluralise(count_tests(table), noun)
        )
        for name, table in findings(result).items()
    ]
    if len(hypothesis.region_set.scales) > 1:
        families[0] += " of the whole head, FUs and single pairs together"
    if hypothesis.correction != DEFAULT_CORRECTION:
        families[0] += f" by {CORRECTIONS[hypothesis.correction].title}"
    if hypothesis.nbs_threshold is not None:
        symbol = {0: "|t|", 1: "t", -1: "−t"}[setup.design.tail] if setup.design.has_sign else "F"
        families[0] += (
            f" ({symbol} > {hypothesis.nbs_threshold:.2f}), so a p holds for a network and not for "
            "its pairs"
        )
    if len(families) == 1:
        return f" for {families[0]}"
    text = f", separately for {' and '.join(families)}"
    joint = smallest_joint_p(result)
    return text if math.isnan(joint) else f"{text}; over both, the smallest p = {joint:.3g}"


def _describe_detection(result: GroupTestResult) -> str:
    setup = result.setup
    threshold = f"p = {setup.p:.3g}" if setup.threshold is None else "fixed φ"
    mean = "segments" if isinstance(setup.design, SegmentTest) else "mean"
    if setup.measure != "coherence":
        mean += "' ordinary coherence" if mean == "segments" else " of ordinary coherence"
    method = result.units.attrs["method"].upper()
    return f"FUs of the pooled {mean}: {method}, {threshold}, size ≥ {setup.min_size}"


def _describe_units(result: GroupTestResult, _rows: pd.DataFrame) -> str:
    coverage = describe_coverage(result)
    return (
        f"{_describe_detection(result)}{coverage and f', covering {coverage}'}; "
        f"links ≥ φ = {float(result.units['phi'].max()):.3f}, or significant."
    )


def _describe_regions(result: GroupTestResult, rows: pd.DataFrame) -> str:
    regions, tested = result.setup.hypothesis.own_regions, {*rows["unit_a"], *rows["unit_b"]}
    named = [f"{name} ({listing(regions[name], limit=8)})" for name in regions if name in tested]
    has_grey = len(tested) > rows.loc[rows["unit_a"] == rows["unit_b"], "unit_a"].nunique()
    return f"Regions: {listing(named, limit=8)}.{' Grey: no test within it.' if has_grey else ''}"


def _describe_pairs(result: GroupTestResult, rows: pd.DataFrame) -> str:
    counts = (rows["p_value"] <= LEVEL).groupby(rows["band"], sort=False).sum()
    text = "The strongest pairs are named under their map." if counts.any() else ""
    if counts.max() <= MAX_SINGLE_PAIRS:
        return text
    text += (
        f" More than {MAX_SINGLE_PAIRS} pairs are bundled into lines between FUs and rings within "
        f"them; the {MAX_BUNDLES} largest bundles are drawn, wider with more pairs."
    )
    has_units = "units" in result.setup.hypothesis.region_set.scales
    return text if has_units else f"{text} {_describe_detection(result)}."


_SCALE_NOTES = {"units": _describe_units, "regions": _describe_regions, "pairs": _describe_pairs}


def _describe_subjects(setup: Setup, tests_pairs: bool) -> str:
    if isinstance(design := setup.design, SegmentTest):
        (n_a, n_b), seconds = design.division.n_segments, design.division.stretch_seconds
        kind = "epochs" if seconds is None else f"segments in stretches of {seconds:.3g} s"
        return f"One person, {n_a:,} and {n_b:,} {kind}"
    if isinstance(design, Design):
        # Beside pairs of electrodes, "8 pairs" would be misread.
        paired = f"{design.n_a} {'subjects, paired' if tests_pairs else 'pairs'}"
        return paired if design.paired else f"{design.n_a} and {design.n_b} subjects"
    effect, text = design.effect, pluralise(design.n_subjects, "subject")
    if effect.between and effect.groups:
        cells = effect.between.cells
        text += f" ({listing((f'{cells.count(name)} {name}' for name in effect.groups), limit=6)})"
    if design.n_blocks > 1:
        text += f"{' in' if effect.within else ', each by its mean over'} {design.n_blocks} blocks"
    return text
