"""Describe a test in words, for its title, key and caption."""

import math
import re
from dataclasses import dataclass

import pandas as pd

from ...common.messages import listing, pluralise
from ...stats.group_tests.effects import Effect
from ...stats.group_tests.families import FAMILIES
from ...stats.group_tests.findings import GroupTestResult, Setup, findings
from ...stats.permutation import LEVEL, Design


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
    return "lagged coherence" if setup.measure == "lagged" else setup.measure


def describe_adjustment(effect: Effect | None) -> str:
    """Return the clause that names the covariates, or nothing if there are none."""
    names = listing(covariate.name for covariate in effect.covariates) if effect else ""
    return f", adjusted for {names}" if names else ""


def describe_effect(setup: Setup) -> str:
    """Name what was tested, with its covariates."""
    effect = None if isinstance(setup.design, Design) else setup.design.effect
    return effect_text(setup).name + describe_adjustment(effect)


def smallest_joint_p(result: GroupTestResult) -> float:
    """Return the smallest p-value over all families, or NaN if nothing was tested."""
    tables = (table for table in findings(result).values() if "p_joint" in table)
    return float(min((p for table in tables for p in table["p_joint"].dropna()), default="nan"))


def describe_test(result: GroupTestResult) -> str:
    """Return the caption of the difference map."""
    setup, design = result.setup, result.setup.design
    permutations = f"{design.count:,} random permutations (seed {design.seed})"
    if design.exact:
        permutations = f"all {design.count:,} distinct permutations"
    threshold = f"p = {setup.p:.3g}" if setup.threshold is None else "fixed φ"
    families = " and ".join(
        FAMILIES[name].caption.format(
            measure=measure_name(setup), count=pluralise(table["p_value"].count(), "test")
        )
        for name, table in findings(result).items()
    )
    if not math.isnan(joint := smallest_joint_p(result)):
        families += f"; over both, the smallest p = {joint:.3g}"
    mean = "mean" if setup.measure == "coherence" else "mean of ordinary coherence"
    p_kind = "two-sided p" if effect_text(setup).lower else "p of F"
    text = (
        f"{_describe_subjects(setup)}, {permutations}; {p_kind}, corrected over "
        f"{pluralise(result.pooled.sizes['band'], 'band')}, separately for {families}. "
        f"FUs of the pooled {mean}: "
        f"{result.units.attrs['method'].upper()}, {threshold}, size ≥ {setup.min_size}; "
        f"links ≥ φ = {float(result.units['phi'].max()):.3f}, or significant. "
        "n.s.: not significant."
    )
    if design.smallest_p > LEVEL:
        text += f" No p can be below {design.smallest_p:.3g}, so nothing can be significant."
    # No line may break inside "p = 0.01".
    return re.sub(" ([=≥]) ", "\u00a0\\1\u00a0", text)


def count_significant(table: pd.DataFrame, noun: str) -> str:
    """Count the significant rows among those that were tested, as in "2 of 6 tests"."""
    return f"{(table['p_value'] <= LEVEL).sum()} of {pluralise(table['p_value'].count(), noun)}"


def _describe_subjects(setup: Setup) -> str:
    if isinstance(design := setup.design, Design):
        return f"{design.n_a} pairs" if design.paired else f"{design.n_a} and {design.n_b} subjects"
    effect, text = design.effect, pluralise(design.n_subjects, "subject")
    if effect.between and effect.groups:
        cells = effect.between.cells
        text += f" ({listing((f'{cells.count(name)} {name}' for name in effect.groups), limit=6)})"
    if design.n_blocks > 1:
        text += f"{' in' if effect.within else ', each by its mean over'} {design.n_blocks} blocks"
    return text
