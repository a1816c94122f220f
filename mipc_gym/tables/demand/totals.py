"""Recognise totals by their arithmetic, where their names leave doubt."""

import re
from collections.abc import Sequence

import numpy as np

from mipc_gym.tables.messages import listed, quoted
from mipc_gym.tables.quantities import Matrix
from mipc_gym.tables.vocabulary import mentions_total, names_total

# Fewer non-zero terms than this add up to another series by chance too often.
_EVIDENCE = 5


def adds_up(total: Matrix, parts: Matrix, evidence: int = 1) -> bool:
    """Whether ``total`` is the sum of the columns of ``parts``, give or take their rounding."""
    total, parts = np.nan_to_num(total), np.nan_to_num(parts)
    if np.count_nonzero(parts) < evidence:
        return False
    return bool(np.allclose(parts.sum(axis=1), total, rtol=1e-3 if evidence == 1 else 1e-6))


def summed_run(total: Matrix, matrix: Matrix) -> range | None:
    """The longest run of neighbouring columns that adds up to ``total``."""
    sums = np.concatenate([[0], np.nansum(matrix, axis=0).cumsum()])
    target = np.nansum(total)
    # Column sums find the candidates without trying every run.
    ends = np.searchsorted(sums, sums + target * (1 - 1e-6))
    runs = [range(start, end) for start, end in enumerate(ends) if start + 1 < end < len(sums)]
    runs = [r for r in runs if np.isclose(sums[r.stop] - sums[r.start], target, rtol=1e-4)]
    found = (run for run in runs if adds_up(total, matrix[:, run.start : run.stop]))
    return max(found, key=len, default=None)


def find_totals(matrix: Matrix, names: Sequence[str], notes: list[str]) -> list[int]:
    """The columns of a (periods, items) matrix that are totals of other columns, duly noted."""
    totals: list[int] = []
    doubtful = [i for i, name in enumerate(names) if mentions_total(name)]
    plain = np.ones(len(names), dtype=bool)
    plain[doubtful] = False
    if not plain.any():
        doubtful = [i for i in doubtful if names_total(names[i])] if len(names) > 1 else []
        plain = ~np.isin(np.arange(len(names)), doubtful)
    for before, i, after in zip([-1, *doubtful], doubtful, [*doubtful[1:], None], strict=False):
        groups = (matrix[:, before + 1 : i], matrix[:, i + 1 : after])
        if (
            names_total(names[i])
            or any(adds_up(matrix[:, i], group) for group in groups)
            or adds_up(matrix[:, i], matrix[:, plain])
        ):
            totals.append(i)
    if totals and len(totals) < len(names):
        notes.append(f"skipped as a total: {listed([names[i] for i in totals])}")
    else:
        totals = []

    rest = np.setdiff1d(np.arange(len(names)), totals)
    if len(rest) > 2:
        largest = int(rest[np.nansum(matrix, axis=0)[rest].argmax()])
        others = rest[rest != largest]
        parts = np.nan_to_num(matrix[:, others])
        if parts.any(axis=0).sum() > 1 and adds_up(matrix[:, largest], parts, _EVIDENCE):
            name = quoted(names[largest])
            if _shape(names[largest]) in {_shape(names[i]) for i in others[:100]}:
                notes.append(f"kept {name} as an item, although it equals the sum of the others")
            else:
                notes.append(f"skipped {name} as a total: it equals the sum of the other items")
                totals.append(largest)
    return totals


def ends_in_total(matrix: Matrix) -> bool:
    """Whether the last of some unlabelled periods is the sum of too many others to be chance."""
    return len(matrix) > 3 and adds_up(matrix[-1], matrix[:-1].T, _EVIDENCE)


def derived_from_others(matrix: Matrix, column: int) -> bool:
    """Whether a column is the running total of another, or the mean of all the others."""
    values = np.nan_to_num(matrix)
    own, others = values[:, column], np.delete(values, column, axis=1)
    if np.count_nonzero(np.diff(own)) < 4 or not others.size:
        return False
    if np.isclose(others.cumsum(axis=0), own[:, None]).all(axis=0).any():
        return True
    distinct = not (others == own[:, None]).all(axis=0).any()
    fractional = bool((own % 1).any())
    return distinct and fractional and bool(np.allclose(others.mean(axis=1), own, atol=0.006))


def _shape(name: str) -> str:
    """The same for ``P1`` and ``P2``, or ``Type A`` and ``Type B``."""
    return re.sub(r"\d+|(?<![a-z])[a-z](?![a-z])", "#", name.lower())
