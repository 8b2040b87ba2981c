"""The paragraph on a test of ``compare`` or ``linear_model``, from the result's own setup."""

from ...array.schema import WHOLE
from ...common.messages import counted
from ...scene.difference.captions import measure_of
from ...scene.settings import MapSettings, same_detection
from ...stats.group_tests.findings import GroupTestResult
from ...stats.group_tests.least_squares import Model
from ...stats.permutation import LEVEL, Design
from .facts import Facts
from .maps import detector_words
from .prose import FREEDMAN, MARIS, NICHOLS, gap, joined, paragraph


def settings_of(result: GroupTestResult) -> MapSettings:
    """Those with which the test found its FUs."""
    setup = result.setup
    return {
        "method": result.units.attrs["method"],
        "p": setup.p,
        "threshold": setup.threshold,
        "min_size": setup.min_size,
    }


def about_finding(result: GroupTestResult, facts: Facts, settings: MapSettings) -> str:
    design = result.setup.design
    question = _two_sides(result, design) if isinstance(design, Design) else _model(design)
    blocks = [str(block) for block in dict.fromkeys(result.values.get("block", ()))]
    # Groups may be compared in one block of several.
    where = len(blocks) == 1 and len(facts.blocks) > 1 and blocks != [WHOLE]
    power = (
        "The same test was run on the power, in decibels, of the electrodes of each FU, pair and "
        "cluster, as a check."
    )
    joint = " A further p-value was corrected over both families."
    return paragraph(
        question,
        f"Only block {joined(blocks)} entered the test." * where,
        _units(result, facts, settings),
        _permutations(design),
        _coherence(result),
        f"The size of each electrode's FU, found in each recording alone, was tested by clusters "
        f"({MARIS}): neighbouring electrodes of one band with an uncorrected p < {LEVEL} formed a "
        "cluster, and its summed statistic was compared with the largest of each permutation over "
        "all bands.",
        f"These two families of tests were corrected separately, each at the level {LEVEL}."
        + joint * ("p_joint" in result.table),
        power * ("power_p" in result.table),
    )


def _two_sides(result: GroupTestResult, design: Design) -> str:
    a, b = result.setup.labels
    unnamed = f" {gap('name them')}" * ((a, b) == ("a", "b"))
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


def _model(model: Model) -> str:
    effect, subjects = model.effect, counted(model.n_subjects, "subject")
    statistic = "two-sided t" if effect.freedom == 1 else "F"
    blocks = f"{len(effect.blocks)} blocks ({joined(effect.blocks, most=8)})"
    if (between := effect.between) is None:
        return (
            f"The effect of block was tested over {blocks} in {subjects} with a linear model that "
            f"had subject as a factor ({statistic}), by shuffling the blocks within each subject."
        )
    levels = "; ".join(f"{name}, n = {between.cells.count(name)}" for name in effect.groups)
    what = f"effect of {between.name} ({levels})" if levels else f"slope on {between.name}"
    if effect.within:
        what = f"interaction of {between.name}{f' ({levels})' * bool(levels)} with the {blocks}"
    mean = f", on each subject's mean over the {blocks}"
    covariates = joined(one.name + " (categorical)" * bool(one.levels) for one in effect.covariates)
    return (
        f"The {what} was tested in {subjects} with a linear model ({statistic})"
        f"{mean * (len(effect.blocks) > 1 and not effect.within)}"
        f"{covariates and f', adjusted for {covariates}'}. The residuals of the model without this "
        f"effect were permuted between subjects ({FREEDMAN})."
    )


def _units(result: GroupTestResult, facts: Facts, settings: MapSettings) -> str:
    own, pooled = settings_of(result), result.pooled
    phi = f"φ = {float(result.units['phi'].max()):.3f}"
    level = f"p = {own['p']:g} ({phi})"
    if own["threshold"] is not None:
        level = f"a fixed φ = {own['threshold']:g}"
    same = own["method"] == settings["method"]
    method = own["method"].upper() if same else detector_words(own["method"])
    unlike = not same_detection(own, settings) or own["min_size"] != settings["min_size"]
    bands = [str(band) for band in pooled["band"].values]
    part = [f"the band{'s' * (len(bands) > 1)} {joined(bands)}"] * (
        len(bands) < len({name for name, _ in facts.bands})
    )
    part += [f"{pooled.sizes['electrode']} of the electrodes"] * (
        pooled.sizes["electrode"] < facts.electrodes
    )
    return paragraph(
        f"The test covered only {' and '.join(part)}." * bool(part),
        f"FUs of {own['min_size']} or more electrodes were found with {method}, at {level}, in the "
        "mean coherence of all recordings tested, which is blind to the design.",
        "These settings differ from those of the maps." * unlike,
    )


def _permutations(design: Design | Model) -> str:
    if design.exact:
        return f"All {design.count:,} distinct permutations were used, so the test was exact."
    return (
        f"There were {design.count:,} permutations: the observed one, and the others drawn at "
        f"random with seed {design.seed}."
    )


def _coherence(result: GroupTestResult) -> str:
    tests, measure = int(result.table["p_value"].notna().sum()), measure_of(result.setup)
    if not tests:
        return f"No FU gave a test of {measure}."
    return (
        f"The mean {measure} within each FU and between each pair of FUs was tested "
        f"({counted(tests, 'test')} in {counted(result.pooled.sizes['band'], 'band')}), with the "
        f"family-wise error controlled over all of them by the maximum statistic ({NICHOLS})."
    )
