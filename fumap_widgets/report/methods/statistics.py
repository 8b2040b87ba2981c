"""Write the paragraph on a test of ``compare`` or ``linear_model``, from the result's own setup."""

import pandas as pd

from ...array.schema import DEFAULT_LABEL
from ...common.messages import pluralise
from ...scene.difference.captions import measure_name
from ...scene.settings import MapSettings, same_detection
from ...stats.group_tests.findings import GroupTestResult, findings
from ...stats.group_tests.least_squares import Model
from ...stats.permutation import LEVEL, Design
from .facts import Facts
from .maps import describe_detector
from .prose import FREEDMAN, MARIS, NICHOLS, gap, joined, paragraph


def settings_of(result: GroupTestResult) -> MapSettings:
    """Return the settings with which the test found its FUs."""
    setup = result.setup
    return {
        "method": result.units.attrs["method"],
        "p": setup.p,
        "threshold": setup.threshold,
        "min_size": setup.min_size,
    }


def describe_result(result: GroupTestResult, facts: Facts, settings: MapSettings) -> str:
    """Return the paragraph on one result. ``settings`` are those of the maps beside it."""
    design = result.setup.design
    blocks = [str(block) for block in dict.fromkeys(result.values.get("block", ()))]
    # Groups may be compared in one block of several.
    one_block = len(blocks) == 1 and len(facts.blocks) > 1 and blocks != [DEFAULT_LABEL]
    power = (
        "The same test was run on the power, in decibels, of the electrodes of each FU, pair and "
        "cluster, as a check."
    )
    return paragraph(
        _describe_t_test(result, design) if isinstance(design, Design) else _describe_model(design),
        f"Only block {joined(blocks)} entered the test." if one_block else "",
        _describe_units(result, facts, settings),
        _describe_permutations(design),
        *(_FAMILY_SENTENCES[name](result, table) for name, table in findings(result).items()),
        f"These two families of tests were corrected separately, each at the level {LEVEL}.",
        "A further p-value was corrected over both families." if "p_joint" in result.table else "",
        power if "power_p" in result.table else "",
    )


def _describe_t_test(result: GroupTestResult, design: Design) -> str:
    a, b = result.setup.labels
    unnamed = f" {gap('name them')}" if (a, b) == ("a", "b") else ""
    if design.paired:
        return (
            f"The conditions “{a}” and “{b}”{unnamed} were compared within "
            f"{design.n_a} subjects by two-sided permutation tests of the paired t statistic, in "
            "which a subject's two recordings changed places."
        )
    return (
        f"The groups “{a}” (n = {design.n_a}) and “{b}” (n = {design.n_b}){unnamed} were compared "
        "by two-sided permutation tests of Welch's t statistic, in which the group labels were "
        "shuffled."
    )


def _describe_model(model: Model) -> str:
    effect, subjects = model.effect, pluralise(model.n_subjects, "subject")
    statistic = "two-sided t" if effect.df == 1 else "F"
    blocks = f"{len(effect.blocks)} blocks ({joined(effect.blocks, limit=8)})"
    if (between := effect.between) is None:
        return (
            f"The effect of block was tested over {blocks} in {subjects} with a linear model that "
            f"had subject as a factor ({statistic}), by shuffling the blocks within each subject."
        )
    levels = "; ".join(f"{name}, n = {between.cells.count(name)}" for name in effect.groups)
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
    return (
        f"{text}. The residuals of the model without this effect were permuted between subjects "
        f"({FREEDMAN})."
    )


def _describe_units(result: GroupTestResult, facts: Facts, settings: MapSettings) -> str:
    used, pooled = settings_of(result), result.pooled
    phi = f"φ = {float(result.units['phi'].max()):.3f}"
    level = f"p = {used['p']:g} ({phi})"
    if used["threshold"] is not None:
        level = f"a fixed φ = {used['threshold']:g}"
    same = used["method"] == settings["method"]
    method = used["method"].upper() if same else describe_detector(used["method"])
    differs = not same_detection(used, settings) or used["min_size"] != settings["min_size"]
    bands = [str(band) for band in pooled["band"].values]
    parts = []
    if len(bands) < len({name for name, _ in facts.bands}):
        parts.append(f"the {'bands' if len(bands) > 1 else 'band'} {joined(bands)}")
    if pooled.sizes["electrode"] < facts.electrodes:
        parts.append(f"{pooled.sizes['electrode']} of the electrodes")
    return paragraph(
        f"The test covered only {' and '.join(parts)}." if parts else "",
        f"FUs of {used['min_size']} or more electrodes were found with {method}, at {level}, in "
        "the mean coherence of all recordings tested, which is blind to the design.",
        "These settings differ from those of the maps." if differs else "",
    )


def _describe_permutations(design: Design | Model) -> str:
    if design.exact:
        return f"All {design.count:,} distinct permutations were used, so the test was exact."
    return (
        f"There were {design.count:,} permutations: the observed one, and the others drawn at "
        f"random with seed {design.seed}."
    )


def _describe_coherence_tests(result: GroupTestResult, table: pd.DataFrame) -> str:
    tests, measure = table["p_value"].count(), measure_name(result.setup)
    if not tests:
        return f"No FU gave a test of {measure}."
    return (
        f"The mean {measure} within each FU and between each pair of FUs was tested "
        f"({pluralise(tests, 'test')} in {pluralise(result.pooled.sizes['band'], 'band')}), with "
        f"the family-wise error controlled over all of them by the maximum statistic ({NICHOLS})."
    )


def _describe_size_tests(_result: GroupTestResult, _table: pd.DataFrame) -> str:
    return (
        f"The size of each electrode's FU, found in each recording alone, was tested by clusters "
        f"({MARIS}): neighbouring electrodes of one band with an uncorrected p < {LEVEL} formed a "
        "cluster, and its summed statistic was compared with the largest of each permutation over "
        "all bands."
    )


_FAMILY_SENTENCES = {"coherence": _describe_coherence_tests, "size": _describe_size_tests}
