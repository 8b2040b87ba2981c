"""What a model tests: ``effect`` and ``covariates`` as checked variables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...common.aliases import Floats
from ...common.messages import counted, listing, warn
from ...study.participants.columns import Term, Variable, term_of, variable_of

BLOCK = "block"
# Where less than this share of a column is its own, the others have said it all.
_LEAST_OWN_SHARE = 1e-6


@dataclass(frozen=True, eq=False)
class Effect:
    """That of ``between`` subjects, of the blocks ``within`` them, or of the one on the other."""

    between: Variable | None
    blocks: tuple[str, ...]
    within: bool
    covariates: tuple[Variable, ...] = ()

    @property
    def groups(self) -> tuple[str, ...]:
        return self.between.levels if self.between else ()

    @property
    def is_slope(self) -> bool:
        return self.between is not None and not self.groups

    @property
    def variables(self) -> list[Variable]:
        """In the order of the design's columns."""
        return [*self.covariates, *filter(None, [self.between])]

    @property
    def freedom(self) -> int:
        return max(len(self.groups) - 1, 1) * (len(self.blocks) - 1 if self.within else 1)


@dataclass(frozen=True)
class Formula:
    """An effect by the names of its columns, before any subject is left out."""

    between: Term | None
    within: bool
    covariates: tuple[Term, ...]

    @property
    def terms(self) -> list[Term]:
        return [*filter(None, [self.between]), *self.covariates]

    def effect(self, rows: pd.DataFrame, blocks: Sequence[str], labels: object) -> Effect:
        between = variable_of(self.between, rows) if self.between else None
        covariates = tuple(variable_of(term, rows) for term in self.covariates)
        effect = Effect(between, tuple(blocks), self.within, covariates)
        for variable in effect.variables:
            _check_varies(variable, rows.index, is_effect=variable is between)
        _check_separable(effect, len(rows))
        return effect if labels is None else _labelled(effect, labels)


def formula_of(effect: object, covariates: object, rows: pd.DataFrame | None) -> Formula:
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
        both = "both the effect and a covariate" if twice[0] == columns[0] else "a covariate twice"
        raise ValueError(f"{twice[0]!r} is {both}; name it once.")
    return formula


def columns_of(variable: Variable, at: Floats | None = None) -> Floats:
    """Its columns in the design, centred and of one scale; ``at`` takes other values of it."""

    def coded(values: Floats) -> Floats:
        if variable.levels:
            return 1.0 * (values[:, None] == np.arange(1, len(variable.levels)))
        return values[:, None]

    own = coded(variable.values)
    return np.asarray(((own if at is None else coded(at)) - own.mean(axis=0)) / own.std(axis=0))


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
    alone = np.flatnonzero(np.bincount(codes)[codes] == 1)
    examples = listing((f"{variable.levels[codes[k]]!r} ({subjects[k]})" for k in alone), most=4)
    if len(alone) > len(codes) / 2:
        raise ValueError(
            f"Column {name!r} is read as groups, but most have one subject: {examples}. For a "
            f"slope write plain numbers; or {remedy}."
        )
    if len(alone):
        why = "A test needs two in each" if is_effect else "Such a subject adds nothing to the test"
        text = (
            f"Column {name!r} has {counted(len(alone), 'group')} of one subject: {examples}. "
            f"{why}; correct the spelling, merge groups, or select the other subjects."
        )
        if is_effect:
            raise ValueError(text)
        warn(text)


def _check_separable(effect: Effect, n_subjects: int) -> None:
    variables = effect.variables
    columns = [columns_of(variable) for variable in variables]
    needed = 2 + sum(each.shape[1] for each in columns)
    if n_subjects < needed:
        raise ValueError(
            f"This model needs at least {needed} subjects, and has {n_subjects}. Add subjects"
            f"{', or leave out covariates' * bool(effect.covariates)}."
        )
    for last in range(1, len(variables)):
        if _overlap(columns[: last + 1]):
            alone = [variables[k] for k in range(last) if _overlap([columns[k], columns[last]])]
            others = listing(repr(one.name) for one in alone or variables[:last])
            role = "The effect" if variables[last] is effect.between else "The covariate"
            raise ValueError(
                f"{role} {variables[last].name!r} cannot be told apart from the covariate "
                f"{others}: the one follows from the other. Leave out one of the covariates named."
            )


def _overlap(columns: list[Floats]) -> bool:
    spread = np.linalg.svd(np.hstack(columns), compute_uv=False)
    return bool(spread[-1] < _LEAST_OWN_SHARE * spread[0])


def _labelled(effect: Effect, labels: object) -> Effect:
    """The groups' own names put them in that order. Others rename the groups, or the blocks."""
    own = effect.groups if effect.between else effect.blocks
    if not own:
        raise ValueError(
            "labels= names groups or blocks, and a slope has none. Leave it out, or for codes of "
            f'groups pass effect="groups({effect.variables[-1].name})".'
        )
    given = tuple(map(str, labels)) if isinstance(labels, tuple | list) else ()
    if len(given) != len(own) or len(set(given)) != len(own):
        raise ValueError(
            f"labels={labels!r} is not valid; pass {len(own)} different names, for {listing(own)}."
        )
    if effect.between and set(given) == set(own):
        codes = np.array([given.index(level) for level in own], float)
        values = codes[effect.between.values.astype(int)]
        return replace(effect, between=Variable(effect.between.name, values, given))
    folded = [name.casefold() for name in own]
    for old, new in zip(own, given, strict=True):
        if new.casefold() in folded and new.casefold() != old.casefold():
            raise ValueError(
                f"labels={labels!r} would call {old!r} {new!r}; give the names in the order "
                f"{listing(own)}." + " To reorder blocks, use coh.sel." * (not effect.between)
            )
    if effect.between:
        return replace(effect, between=replace(effect.between, levels=given))
    return replace(effect, blocks=given)
