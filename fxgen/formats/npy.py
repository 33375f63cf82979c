"""The header of a NumPy array file. Only numbers are ever read after it, so no pickle is loaded."""

import math
import tokenize
import warnings
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format

from fxgen.errors import InputError

NPY_MAGIC = b"\x93NUMPY"


@dataclass(frozen=True)
class NpyHeader:
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype[Any]

    @property
    def data_bytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize

    def require_real(self) -> None:
        if self.dtype.kind not in "iuf":
            kinds = {"O": "Python objects, which only a pickle could load", "c": "complex numbers"}
            raise InputError(
                f"the array holds {kinds.get(self.dtype.kind, 'text, flags or records')}. "
                "Save an array of real numbers, such as np.asarray(values, float)."
            )


def read_npy_header(file: IO[bytes]) -> NpyHeader:
    """Leaves the file at the first byte of the data."""
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = npy_format.read_magic(file)
            read = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
            header = NpyHeader(*read(file))
        if min(header.shape, default=0) >= 0:
            return header
    except (ValueError, TypeError, SyntaxError, IndexError, RecursionError, MemoryError, tokenize.TokenError):
        pass
    raise InputError("the array's header is damaged. Save it again with numpy.save.")
