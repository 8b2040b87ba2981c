"""Functional unit maps of EEG coherence.

The names in ``__all__`` are the public interface; the modules behind them are not.
"""

from importlib import metadata

import lazy_loader

__version__ = metadata.version("fumap-widgets")

# Each name of __init__.pyi is loaded on first use, as in MNE.
__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
