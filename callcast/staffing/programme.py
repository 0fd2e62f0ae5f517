"""Integer programmes as sparse matrices, put together a block at a time."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from callcast.staffing.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Programme:
    """Least `cost @ x`, with `0 <= x <= upper` and `matrix @ x` at least or exactly `least`.

    `leading` columns are the ones to settle first when rounding: the others follow from them.
    """

    cost: Floats
    upper: Floats
    whole: Bools
    leading: Bools
    matrix: sparse.csr_array
    least: Floats
    exact: Bools


@dataclass
class Builder:
    """`columns` and `rows` return the indices of what they add."""

    _columns: list[tuple[np.ndarray, ...]] = field(default_factory=list)
    _rows: list[tuple[np.ndarray, ...]] = field(default_factory=list)
    _entries: list[tuple[np.ndarray, ...]] = field(default_factory=list)

    def columns(
        self, cost: ArrayLike, upper: ArrayLike = np.inf, whole: bool = True, leading: bool = False
    ) -> Ints:
        return _append(self._columns, cost, upper, whole, leading)

    def rows(self, least: ArrayLike, exact: bool = False) -> Ints:
        return _append(self._rows, least, exact)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        _append(self._entries, rows, columns, values)

    def build(self) -> Programme:
        cost, upper, whole, leading = map(np.concatenate, zip(*self._columns, strict=True))
        least, exact = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((values.astype(float), (rows, columns)), (len(least), len(cost)))
        matrix.eliminate_zeros()
        return Programme(cost * 1.0, upper * 1.0, whole, leading, matrix, least * 1.0, exact)


def _append(blocks: list[tuple[np.ndarray, ...]], *values: ArrayLike) -> Ints:
    first = sum(len(block[0]) for block in blocks)
    blocks.append(tuple(np.broadcast_arrays(*(np.atleast_1d(value) for value in values))))
    return first + np.arange(len(blocks[-1][0]))
