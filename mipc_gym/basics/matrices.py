"""Operations on sparse matrices that mean the same in every version of SciPy."""

from typing import Any

import numpy as np
from scipy import sparse


def positive_part(matrix: Any) -> sparse.csr_array:
    """max(matrix, 0) as a canonical CSR matrix that stores no zero and shares no memory.

    Before SciPy 1.16, ``matrix.maximum(0)`` shares its index arrays with ``matrix``, so that an
    edit of one rewrites the other. And a stored zero times an infinite limit would be NaN.
    """
    part = sparse.csr_array(matrix, copy=True)
    part.sum_duplicates()
    np.maximum(part.data, 0, out=part.data)
    part.eliminate_zeros()
    return part
