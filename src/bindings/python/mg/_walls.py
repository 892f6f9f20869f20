"""Wall conditions, given by name as in a config file."""

from dataclasses import dataclass
from typing import Mapping, Sequence, Union

from numpy.typing import ArrayLike

from ._errors import ArgumentError
from ._library import WALLS


@dataclass(frozen=True)
class Wall:
    """A condition: "dirichlet", "neumann", "robin" (with `alpha`) or "periodic".

    `value` is a number, or an array with the shape of u less the wall's own axis.
    """

    type: str
    value: ArrayLike = 0.0
    alpha: float = 0.0


Boundary = Union[str, Wall, Mapping[str, Union[str, Wall]]]


def index_of(what: str, word: str, words: Sequence[str]) -> int:
    """The place of a word among those allowed, in any letter case."""
    if str(word).lower() not in words:
        raise ArgumentError(f"{what} must be one of {', '.join(words)}, not {word!r}")
    return words.index(word.lower())


def each_wall(boundary: Boundary, dimension: int) -> list[Wall]:
    """The condition at xmin, xmax, ymin, ...: "xmin" beats "x", which beats "all"."""
    walls = WALLS[:2 * dimension]
    keys = ("all", *"xyz"[:dimension], *walls)
    given = {"all": Wall("dirichlet")}
    for key, wall in (boundary if isinstance(boundary, Mapping) else {"all": boundary}).items():
        given[keys[index_of("a key of boundary", key, keys)]] = (
            wall if isinstance(wall, Wall) else Wall(wall))
    return [given.get(name) or given.get(name[0]) or given["all"] for name in walls]
