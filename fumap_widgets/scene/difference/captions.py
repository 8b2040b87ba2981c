"""What a test asked, in the words of its title, key and caption."""

import re
from dataclasses import dataclass

from ...common.messages import counted, listing
from ...stats.group_tests.effects import Effect
from ...stats.group_tests.findings import GroupTestResult, Setup
from ...stats.permutation import LEVEL, Design


@dataclass(frozen=True)
class Words:
    """Without ``lower`` the statistic is F, which has no sign; ``higher`` then says "differs"."""

    name: str
    higher: str
    lower: str = ""
    # These two go around a measure, as in "Δ coherence per unit of age".
    change: str = "Δ"
    per: str = ""

    def of(self, measure: str) -> str:
        return f"{self.change} {measure}{self.per}"


def words_for(setup: Setup) -> Words:
    if isinstance(setup.design, Design):
        return _of_levels(setup.labels, "")
    effect = setup.design.effect
    if effect.between is None:
        return _of_levels(effect.blocks, "blocks")
    name, groups = effect.between.name, effect.groups
    per = f" per unit of {name}" * effect.is_slope
    if not effect.within and groups:
        return _of_levels(groups, "groups", f"{name}: ")
    if not effect.within:
        return Words(name, f"rises with {name}", f"falls with {name}", "Δ", per)
    if effect.freedom > 1:
        differs = f"change over blocks depends on {name}"
        return Words(f"{name} × block", differs, "", "largest difference in Δ", per)
    change, other = _minus(effect.blocks), f"({_minus(groups)})" if groups else name
    ends = [f"{word} with {name}" for word in ("rises", "falls")]
    if groups:
        ends = [f"{word} in {groups[1]}" for word in ("higher", "lower")]
    higher, lower = (f"{change} {end}" for end in ends)
    return Words(f"({change}) × {other}", higher, lower, "difference in Δ", per)


def _of_levels(levels: tuple[str, ...], what: str, column: str = "") -> Words:
    if len(levels) == 2:
        return Words(_minus(levels), f"higher in {levels[1]}", f"lower in {levels[1]}")
    names = listing(levels, most=4) if len(levels) <= 4 else f"{len(levels)} {what}"
    return Words(column + names, f"differs between {what}", "", "largest Δ")


def _minus(levels: tuple[str, ...]) -> str:
    # A window, such as "−500 to 0 ms", has a minus sign of its own.
    second, first = (f"({one})" if one.endswith(" ms") else one for one in levels[1::-1])
    return f"{second} − {first}"


def measure_of(setup: Setup) -> str:
    return "lagged coherence" if setup.measure == "lagged" else setup.measure


def adjustment(effect: Effect | None) -> str:
    names = listing(covariate.name for covariate in effect.covariates) if effect else ""
    return names and f", adjusted for {names}"


def subject_of(setup: Setup) -> str:
    """What was tested, with its covariates."""
    effect = None if isinstance(setup.design, Design) else setup.design.effect
    return words_for(setup).name + adjustment(effect)


def smallest_joint_p(result: GroupTestResult) -> float:
    """The one answer to whether anything differs; NaN if nothing was tested."""
    tables = (table for table in (result.table, result.clusters) if "p_joint" in table)
    return float(min((p for table in tables for p in table["p_joint"].dropna()), default="nan"))


def caption_of(result: GroupTestResult) -> str:
    setup, design = result.setup, result.setup.design
    how = f"{design.count:,} random permutations (seed {design.seed})"
    if design.exact:
        how = f"all {design.count:,} distinct permutations"
    level = f"p = {setup.p:.3g}" if setup.threshold is None else "fixed φ"
    tested, joint = int(result.table["p_value"].notna().sum()), smallest_joint_p(result)
    text = (
        f"{_who(setup)}, {how}; {'two-sided p' if words_for(setup).lower else 'p of F'}, corrected "
        f"over {counted(result.pooled.sizes['band'], 'band')}, separately for "
        f"{measure_of(setup)} ({counted(tested, 'test')}) and FU size (clusters)"
        f"{f'; over both, the smallest p = {joint:.3g}' * (joint == joint)}. FUs of the pooled mean"
        f"{' of ordinary coherence' * (setup.measure != 'coherence')}: "
        f"{result.units.attrs['method'].upper()}, {level}, size ≥ {setup.min_size}; "
        f"links ≥ φ = {float(result.units['phi'].max()):.3f}, or significant. "
        "n.s.: not significant."
    )
    if design.smallest_p > LEVEL:
        text += f" No p can be below {design.smallest_p:.3g}, so nothing can be significant."
    # No line may break inside "p = 0.01".
    return re.sub(" ([=≥]) ", "\u00a0\\1\u00a0", text)


def _who(setup: Setup) -> str:
    if isinstance(design := setup.design, Design):
        return f"{design.n_a} pairs" if design.paired else f"{design.n_a} and {design.n_b} subjects"
    effect, text = design.effect, counted(design.n_subjects, "subject")
    if effect.between and effect.groups:
        cells = effect.between.cells
        text += f" ({listing((f'{cells.count(name)} {name}' for name in effect.groups), most=6)})"
    if design.n_blocks > 1:
        text += f"{' in' if effect.within else ', each by its mean over'} {design.n_blocks} blocks"
    return text
