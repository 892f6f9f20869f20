"""The exceptions that stand for libmg's statuses."""

import numpy as np
from numpy.typing import NDArray

from ._result import Result


class Error(Exception):
    """A call failed. The solver is still usable."""


class ArgumentError(Error, ValueError):
    """A bad array, option or coefficient."""


class PluginError(Error):
    """A plugin is missing, unusable, or does not suit the grid."""


class ConvergenceError(Error):
    """A solve failed: `result.outcome` says how, and `u` is what it left."""

    result: Result
    u: NDArray[np.float64]


class SolverWarning(UserWarning):
    """Something that the user should know, such as an incompatible right-hand side."""
