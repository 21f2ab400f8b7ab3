"""Showing that a list of facets is complete, from nothing but which points lie on which.

A face is the set of its points, held as the bits of an integer. The facets of a polytope are
joined by their ridges, so none is missing if each ridge of each listed facet lies in a second one.
That needs all the ridges of a facet, which is the same question one dimension down.
"""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from ..base.arrays import Mask

_Known = dict[
    tuple[int, int], list[int]
]  # all the facets of a face, by that face and its dimension


def complete_facets(touching: Mask, dim: int) -> list[int] | None:
    """Return a row for each facet of a hull of dimension `dim`, or None if a facet is missing.

    `touching`, shape (m, k), tells which of its k points lie on each of m supporting planes.
    """
    packed = np.packbits(touching, axis=1, bitorder="little")
    rows = {int.from_bytes(bits, "little"): row for row, bits in enumerate(map(bytes, packed))}
    whole = (1 << touching.shape[1]) - 1
    facets = _largest(rows.keys() - {whole}, dim)
    return sorted(rows[each] for each in facets) if _closed(whole, facets, dim, {}) else None


def _closed(face: int, facets: list[int], dim: int, known: _Known) -> bool:
    """Tell whether `facets` are all those of `face`."""
    if len(facets) <= dim:
        return False
    if dim == 1 or face.bit_count() == dim + 1:  # a simplex has no more
        return True
    # The facets that miss any one point are joined among themselves and border on all the others.
    # Only they need their ridges, which spares most faces of a degenerate polytope.
    apex = face & -face
    opposite = [each for each in facets if not each & apex]
    for facet in opposite:
        shared = {facet & other for other in facets} - {facet}
        if (facet, dim - 1) not in known:
            ridges = known[facet, dim - 1] = _largest(shared, dim - 1)
            if not _closed(facet, ridges, dim - 1, known):
                return False
        elif not shared.issuperset(known[facet, dim - 1]):
            return False
    return bool(opposite)


def _largest(faces: Iterable[int], fewest: int) -> list[int]:
    """Return the faces that have at least `fewest` points and lie in no other."""
    large = [each for each in faces if each.bit_count() >= fewest]
    kept: list[int] = []
    for _, alike in groupby(sorted(large, key=int.bit_count, reverse=True), int.bit_count):
        kept += [face for face in alike if not any(face & other == face for other in kept)]
    return kept
