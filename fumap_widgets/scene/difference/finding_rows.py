"""The rows of a result's two tables in one form, whichever test made them."""

import pandas as pd

# What is drawn of a row, by the columns that may hold it. A stored result may have none.
_COLUMNS = {
    "change": ("largest_difference", "difference", "estimate"),
    "statistic": ("t", "t_sum", "statistic", "statistic_sum"),
    "p": ("p_value",),
    "joint": ("p_joint",),
    "low": ("ci_low",),
    "high": ("ci_high",),
    "size": ("effect_size", "partial_eta_squared"),
    "df_effect": ("df_effect",),
    "df_error": ("df_error",),
    "a": ("mean_in_a",),
    "b": ("mean_in_b",),
    "power": ("power_db",),
    "power_p": ("power_p",),
}


def columns_in(table: pd.DataFrame) -> dict[str, str]:
    found = {role: [name for name in names if name in table] for role, names in _COLUMNS.items()}
    return {role: names[0] for role, names in found.items() if names}


def changes_in(table: pd.DataFrame) -> pd.Series:
    return table[columns_in(table)["change"]]
