"""Turn the arguments ``effect`` and ``covariates`` into checked variables of a model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...common.aliases import Floats
from ...common.messages import listing, pluralise, warn
from ...study.participants.columns import (
    Term,
    Variable,
    are_codes,
    group_titles,
    term_of,
    variable_of,
)

BLOCK = "block"
# Columns are collinear if their smallest singular value is below this share of the largest.
_COLLINEARITY_LIMIT = 1e-6


@dataclass(frozen=True, eq=False)
class Effect:
    """What a test asks about: a variable ``between`` subjects, the blocks, or their interaction.

    ``within`` tells whether the blocks are part of the effect, or are averaged.
    """

    between: Variable | None
    blocks: tuple[str, ...]
    within: bool
    covariates: tuple[Variable, ...] = ()

    @property
    def groups(self) -> tuple[str, ...]:
        """Return the names of the groups; a slope and an effect of block have none."""
        return self.between.levels if self.between else ()

    @property
    def is_slope(self) -> bool:
        """Tell whether the variable between subjects is a number."""
        return self.between is not None and not self.groups

    @property
    def has_codes(self) -> bool:
        """Tell whether the groups are called by numbers, which say nothing without their column."""
        return are_codes(self.groups)

    @property
    def group_titles(self) -> list[str]:
        """Return the names of the groups as they can stand alone, such as "quality 1"."""
        return group_titles(self.groups, self.between.name) if self.between else []

    @property
    def group_sizes(self) -> list[int]:
        """Return the number of subjects in each group."""
        return [self.between.cells.count(name) for name in self.groups] if self.between else []

    def as_shown(self) -> "Effect":
        """Return the effect for titles, plots and text, where two numbers are two groups."""
        if self.between is None or self.groups or self.between.is_amount:
            return self
        numbers, codes = np.unique(self.between.values, return_inverse=True)
        if len(numbers) != 2:
            return self
        levels = tuple(np.format_float_positional(number, trim="-") for number in numbers)
        return replace(self, between=Variable(self.between.name, codes.astype(float), levels))

    @property
    def variables(self) -> list[Variable]:
        """Return the variables in the order of the design matrix's columns."""
        return [*self.covariates, *filter(None, [self.between])]

    @property
    def df(self) -> int:
        """Return the effect's degrees of freedom. With one the statistic is t, and else F."""
        return max(len(self.groups) - 1, 1) * (len(self.blocks) - 1 if self.within else 1)


@dataclass(frozen=True)
class Formula:
    """An effect by the names of its columns, before any subject is left out."""

    between: Term | None
    within: bool
    covariates: tuple[Term, ...]

    @property
    def terms(self) -> list[Term]:
        """Return the effect's term, if it has one, and then the covariates."""
        return [*filter(None, [self.between]), *self.covariates]

    def effect(self, rows: pd.DataFrame, blocks: Sequence[str], labels: object) -> Effect:
        """Read the variables from the participants' ``rows``, and check that they can be fitted."""
        between = variable_of(self.between, rows) if self.between else None
        covariates = tuple(variable_of(term, rows) for term in self.covariates)
        effect = Effect(between, tuple(blocks), self.within, covariates)
        for variable in effect.variables:
            _check_varies(variable, rows.index, is_effect=variable is between)
        _check_identifiable(effect, len(rows))
        return effect if labels is None else _apply_labels(effect, labels)


def parse_formula(effect: object, covariates: object, rows: pd.DataFrame | None) -> Formula:
    """Check ``effect`` and ``covariates`` against the columns of the participants' ``rows``."""
    if not isinstance(effect, str):
        raise TypeError(
            f'effect={effect!r} is not valid; pass one column of participants, "block", or a '
            'column by block, as in "group:block".'
        )
    if covariates is None or isinstance(covariates, str):
        covariates = [covariates] if covariates else []
    if not isinstance(covariates, Iterable):
        raise TypeError(f'covariates={covariates!r} is not valid; pass names, as in ["age"].')
    # A set has no order of its own, and the seed must give one result.
    names = sorted(covariates, key=str) if isinstance(covariates, set) else list(covariates)
    if (text := effect.strip()) == BLOCK:
        if names:
            raise ValueError(
                f"A subject's {listing(names)} is the same in every block, so it cannot explain "
                'a difference between blocks. Leave out covariates, or pass effect="'
                f'{names[0]}:block" to ask whether the difference depends on it.'
            )
        return Formula(None, True, ())
    if rows is None:
        raise ValueError(
            f'effect={effect!r} is not "block", so it names a column; pass participants= with a '
            "DataFrame or a CSV or TSV file."
        )
    parts = [part.strip() for part in text.split(":")]
    within = text not in rows.columns and BLOCK in (parts[0], parts[-1])
    if within:
        text = text.rpartition(":")[0] if parts[-1] == BLOCK else text.partition(":")[2]
    elif text not in rows.columns and "(" not in text and set(text) & set(":*+"):
        raise ValueError(
            f"effect={effect!r} is no column of participants. One effect is tested at a time: a "
            'column, or one by block, as in "group:block". Pass the others as covariates.'
        )
    formula = Formula(term_of(text, rows), within, tuple(term_of(name, rows) for name in names))
    columns = [term.column for term in formula.terms]
    if twice := [name for k, name in enumerate(columns) if name in columns[:k]]:
        role = "both the effect and a covariate" if twice[0] == columns[0] else "a covariate twice"
        raise ValueError(f"{twice[0]!r} is {role}; name it once.")
    return formula


def design_columns(variable: Variable, at: Floats | None = None) -> Floats:
    """Return a variable's standardised columns of the design matrix, or those ``at`` values."""

    def encode(values: Floats) -> Floats:
        if variable.levels:
            return 1.0 * (values[:, None] == np.arange(1, len(variable.levels)))
        return values[:, None]

    observed = encode(variable.values)
    columns = observed if at is None else encode(at)
    return np.asarray((columns - observed.mean(axis=0)) / observed.std(axis=0))


def _check_varies(variable: Variable, subjects: pd.Index, *, is_effect: bool) -> None:
    name, remedy = variable.name, "choose another effect" if is_effect else "leave it out"
    if np.ptp(variable.values) <= 1e-12 * np.abs(variable.values).max():
        raise ValueError(
            f"Column {name!r} is constant: every subject has {variable.cells[0]!r}. It can "
            f"explain nothing; {remedy}."
        )
    if not variable.levels:
        return
    codes = variable.values.astype(int)
    singles = np.flatnonzero(np.bincount(codes)[codes] == 1)
    examples = listing((f"{variable.levels[codes[k]]!r} ({subjects[k]})" for k in singles), limit=4)
    if len(singles) > len(codes) / 2:
        raise ValueError(
            f"Column {name!r} is read as groups, but most have one subject: {examples}. For a "
            f"slope write plain numbers; or {remedy}."
        )
    if len(singles):
        why = "A test needs two in each" if is_effect else "Such a subject adds nothing to the test"
        text = (
            f"Column {name!r} has {pluralise(len(singles), 'group')} of one subject: {examples}. "
            f"{why}; correct the spelling, merge groups, or select the other subjects."
        )
        if is_effect:
            raise ValueError(text)
        warn(text)


def _check_identifiable(effect: Effect, n_subjects: int) -> None:
    variables = effect.variables
    columns = [design_columns(variable) for variable in variables]
    needed = 2 + sum(each.shape[1] for each in columns)
    if n_subjects < needed:
        remedy = "Add subjects, or leave out covariates" if effect.covariates else "Add subjects"
        raise ValueError(
            f"This model needs at least {needed} subjects, and has {n_subjects}. {remedy}."
        )
    for last in range(1, len(variables)):
        if _is_collinear(columns[: last + 1]):
            same = [variables[k] for k in range(last) if _is_collinear([columns[k], columns[last]])]
            others = listing(repr(one.name) for one in same or variables[:last])
            role = "The effect" if variables[last] is effect.between else "The covariate"
            raise ValueError(
                f"{role} {variables[last].name!r} cannot be told apart from the covariate "
                f"{others}: the one follows from the other. Leave out one of the covariates named."
            )


def _is_collinear(columns: list[Floats]) -> bool:
    singular_values = np.linalg.svd(np.hstack(columns), compute_uv=False)
    return bool(singular_values[-1] < _COLLINEARITY_LIMIT * singular_values[0])


def _apply_labels(effect: Effect, labels: object) -> Effect:
    """Reorder the groups if ``labels`` are their own names; else rename the groups or blocks."""
    old = effect.groups if effect.between else effect.blocks
    if not old:
        raise ValueError(
            "labels= names groups or blocks, and a slope has none. Leave it out, or for codes of "
            f'groups pass effect="groups({effect.variables[-1].name})".'
        )
    names = tuple(map(str, labels)) if isinstance(labels, tuple | list) else ()
    if len(names) != len(old) or len(set(names)) != len(old):
        raise ValueError(
            f"labels={labels!r} is not valid; pass {len(old)} different names, for {listing(old)}."
        )
    if effect.between and set(names) == set(old):
        codes = np.array([names.index(level) for level in old], float)
        values = codes[effect.between.values.astype(int)]
        return replace(effect, between=Variable(effect.between.name, values, names))
    folded = [name.casefold() for name in old]
    for before, after in zip(old, names, strict=True):
        if after.casefold() in folded and after.casefold() != before.casefold():
            hint = "" if effect.between else " To reorder blocks, use coh.sel."
            raise ValueError(
                f"labels={labels!r} would call {before!r} {after!r}; give the names in the order "
                f"{listing(old)}.{hint}"
            )
    if effect.between:
        return replace(effect, between=replace(effect.between, levels=names))
    return replace(effect, blocks=names)
