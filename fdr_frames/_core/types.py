"""Array aliases. `Rows` and `Shared` also tell `per_family` how to pass an argument."""

from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.uint32]

Rows: TypeAlias = Annotated[Array, "one family's slice"]
Shared: TypeAlias = Annotated[Array, "the same for every family"]
PerFamily: TypeAlias = float | Floats


def read_only(values: Array) -> Array:
    """A read-only view. Numba compiles once per array type, and inputs come in both."""
    view = values.view()
    view.flags.writeable = False
    return view
