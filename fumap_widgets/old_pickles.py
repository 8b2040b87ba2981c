"""Let ``pickle.load`` open the results of earlier releases, whose classes have since moved.

Users have stored results of tests as pickles, and a pickle names each class by its module.
Importing this module registers a stand-in for each module that is gone. The folder that held such
a module imports this one, and Python imports that folder before it looks for the module.
"""

import pkgutil
import sys
from types import ModuleType

# For each former module, its classes and where they are now. Never remove an entry.
MOVED_CLASSES = {
    "figures.lettering": {
        "Lettering": "figures.canvas:_EditableText",
        "NotebookFigure": "figures.canvas:NotebookFigure",
    },
    "stats.comparison": {
        "Comparison": "results:Comparison",
        "Setup": "stats.group_tests.findings:Setup",
    },
    "stats.findings": {
        "Setup": "stats.group_tests.findings:Setup",
        "Samples": "stats.group_tests.findings:Samples",
    },
    "stats.models": {},
    "stats.models.between": {"BetweenSubjects": "stats.group_tests.designs:BetweenSubjects"},
    "stats.models.within": {"WithinSubjects": "stats.group_tests.designs:WithinSubjects"},
    "stats.models.effects": {"Effect": "stats.group_tests.effects:Effect"},
}
RENAMED_MODEL_ATTRIBUTES = {
    "_each": "_df_per_subject",
    "_kinds": "_distinct_rows",
    "distinct": "n_distinct",
    "least_p": "smallest_exact_p",
}


class _FormerModule(ModuleType):
    """A stand-in that imports a class only when a pickle asks for it."""

    def __getattr__(self, name: str) -> object:
        classes = MOVED_CLASSES[self.__name__.removeprefix("fumap_widgets.")]
        if name not in classes:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return pkgutil.resolve_name(f"fumap_widgets.{classes[name]}")


for _name in MOVED_CLASSES:
    sys.modules[f"fumap_widgets.{_name}"] = _FormerModule(f"fumap_widgets.{_name}")
