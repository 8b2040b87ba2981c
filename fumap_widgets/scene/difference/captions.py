"""Describe a test in words, for its title, key and caption."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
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
from ..names import measure_title, reference_title

# Up to this many significant pairs of a band are drawn singly. Of more, the largest bundles are.
MAX_SINGLE_PAIRS, MAX_BUNDLES = 20, 8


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
    is_slope: bool = False
    # The name without the sizes of its groups, if it has those.
    brief: str = ""

    @property
    def short_name(self) -> str:
        """Return the name for the head of a column."""
        return self.brief or self.name

    def scale_title(self, measure: str) -> str:
        """Return the title of the colour bar for a change in this measure."""
        return f"{self.change} {measure}{self.per}"


def effect_text(setup: Setup) -> EffectText:
    """Return the texts that fit the test's design."""
    if isinstance(setup.design, Design):
        return _levels_text(setup.labels, "")
    fitted, effect = setup.design.effect, setup.design.effect.as_shown()
    if effect.between is None or fitted.between is None:
        return _levels_text(effect.blocks, "blocks")
    name, groups = effect.between.name, tuple(effect.group_titles)
    # Two numbers that lie further apart than 1 are shown as groups, and keep their estimate.
    is_per_unit = effect.is_slope or (fitted.is_slope and np.ptp(fitted.between.values) != 1)
    per = f" per unit of {name}" if is_per_unit else ""
    compared = _difference_name(groups) if len(groups) == 2 else ""
    if compared and effect.has_codes:
        sized = (
            f"{one} (n = {n})" for one, n in zip(effect.groups, effect.group_sizes, strict=True)
        )
        compared = f"{name} {_difference_name(tuple(sized))}"
    if not effect.within and compared:
        return replace(
            _levels_text(groups, ""), name=compared, per=per, brief=_difference_name(groups)
        )
    if not effect.within and groups:
        return _levels_text(effect.groups, "groups", f"{name}: ")
    if not effect.within:
        return EffectText(name, f"rises with {name}", f"falls with {name}", "Δ", per, True)
    if effect.df > 1:
        differs = f"change over blocks depends on {name}"
        return EffectText(
            f"{name} × block", differs, "", "largest difference in Δ", per, effect.is_slope
        )
    change = _difference_name(effect.blocks)
    ends = [f"{word} with {name}" for word in ("rises", "falls")]
    if groups:
        ends = [f"{word} in {groups[1]}" for word in ("higher", "lower")]
    higher, lower = (f"{change} {end}" for end in ends)
    title = f"({change}) × {f'({compared})' if groups else name}"
    brief = f"({change}) × ({_difference_name(groups)})" if groups else ""
    return EffectText(title, higher, lower, "difference in Δ", per, effect.is_slope, brief)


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
    name = measure_title(setup.measure)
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


def describe_design(result: GroupTestResult) -> str:
    """Return the sentence on the subjects and the reference."""
    return (
        "; ".join(filter(None, [_describe_subjects(result.setup), reference_title(result.pooled)]))
        + "."
    )


def describe_test(
    result: GroupTestResult, drawn: Collection[str], left_out: Sequence[str], *, has_bundles: bool
) -> str:
    """Return the caption of the difference map.

    ``drawn`` names its rows of maps, and ``left_out`` has the titles of those without a finding.
    """
    setup, design, by_scale = result.setup, result.setup.design, findings_by_scale(result)
    draws = "wild bootstrap samples" if design.robust else "permutations"
    sides = "two-sided" if design.has_sign else "F test"
    if design.tail:
        directions = effect_text(setup)
        sides = f"one-sided, for “{directions.higher if design.tail > 0 else directions.lower}”"
    shows_units = "units" in by_scale and "coherence" in drawn
    correction = _describe_correction(result, drawn)
    sentences = [
        # Without a finding there is no colour bar that would name it.
        "" if measure_name(setup) == "coherence" else f"{quantity_title(setup, 'coherence')}.",
        describe_design(result),
        f"Marked: p ≤ {LEVEL} ({sides}; {design.count:,} {draws}){correction}.",
        _describe_whole_head(result, by_scale["head"]) if "head" in by_scale else "",
        *(f"{title}: not significant." for title in left_out),
        _describe_units(result) if shows_units or has_bundles else "",
        f"Lines: the {MAX_BUNDLES} largest bundles of pairs, at most." if has_bundles else "",
    ]
    text = " ".join(filter(None, sentences))
    if design.smallest_p > LEVEL:
        text += f" No p can be below {design.smallest_p:.3g}, so nothing can be significant."
    elif (needed := _fewest_findings(result)) > 1:
        text += f" With so few {draws}, this correction finds at least {needed:,} tests or none."
    # No line may break inside "p = 0.01".
    return re.sub(" ([=≤≥>]) ", "\u00a0\\1\u00a0", text)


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


def _describe_correction(result: GroupTestResult, drawn: Collection[str]) -> str:
    """Return what was corrected together, and how if that is not the default."""
    setup, hypothesis = result.setup, result.setup.hypothesis
    if [*drawn] == ["size"]:
        return ", corrected over all clusters and bands"
    n_tests = count_tests(findings(result)["coherence"])
    tests = pluralise(n_tests, "planned test" if hypothesis.only else "test")
    n_bands = result.pooled.sizes["band"]
    text = f", corrected over {tests}{f' in {n_bands} bands' if n_bands > 1 else ''}"
    if n_tests == 1:
        text = f", in {tests}"
    if hypothesis.correction != DEFAULT_CORRECTION:
        text += f" by {CORRECTIONS[hypothesis.correction].title}"
    if hypothesis.nbs_threshold is not None:
        symbol = {0: "|t|", 1: "t", -1: "−t"}[setup.design.tail] if setup.design.has_sign else "F"
        text += f" ({symbol} > {hypothesis.nbs_threshold:.2f}), for a network and not its pairs"
    if "size" in drawn:
        text += ", and apart from those for FU size"
        if not np.isnan(joint := smallest_joint_p(result)):
            text += f"; over both, the smallest p = {joint:.3g}"
    return text


def _describe_units(result: GroupTestResult) -> str:
    setup, method = result.setup, result.units.attrs["method"].upper()
    source = "coherence" if setup.measure == "coherence" else "ordinary coherence"
    phi = f"{'' if setup.threshold is None else 'fixed '}φ = {float(result.units['phi'].max()):.3f}"
    coverage = describe_coverage(result)
    units = f"FUs of the pooled {source} ({method}, {phi}, size ≥ {setup.min_size})"
    return f"{units} cover {coverage}." if coverage else f"{units}."


def _describe_subjects(setup: Setup) -> str:
    if isinstance(design := setup.design, SegmentTest):
        (n_a, n_b), seconds = design.division.n_segments, design.division.stretch_seconds
        kind = "epochs" if seconds is None else f"segments in stretches of {seconds:.3g} s"
        return f"One person, {n_a:,} and {n_b:,} {kind}"
    if isinstance(design, Design):
        groups = f"{design.n_a} and {design.n_b} subjects"
        return f"{design.n_a} subjects, paired" if design.paired else groups
    effect, text = design.effect.as_shown(), pluralise(design.n_subjects, "subject")
    # The title has the sizes of two groups that are called by numbers.
    if effect.groups and not (effect.has_codes and effect.df == 1):
        sizes = zip(effect.group_sizes, effect.group_titles, strict=True)
        word = " with" if effect.has_codes else ""
        text += f" ({listing((f'{n}{word} {name}' for n, name in sizes), limit=6)})"
    if design.n_blocks > 1:
        text += f"{' in' if effect.within else ', each by its mean over'} {design.n_blocks} blocks"
    return text
