"""Grids as images in the plane and as their outer faces in 3-D, however many cells they have."""

import math
import struct
import zlib
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, Mask
from ..geometry.cells import merged_boxes
from ..geometry.grid import Grid
from . import looks
from .layers import GridCells
from .solids import LIGHT, Face
from .view import Frame

_MOST_PIXELS = 2_000_000
_MOST_FACES = 6000


def cells_of(grid: Grid, look: looks.Fill, axes: Sequence[int], frame: Frame) -> GridCells:
    """Return what two or three coordinates show of a grid. One that is too fine is coarsened."""
    order = [grid.dim - 1 - axis for axis in reversed(axes)]
    hidden = tuple(axis for axis in range(grid.dim) if axis not in order)
    mask = np.logical_or.reduce(grid.mask.transpose(*hidden, *order), tuple(range(len(hidden))))
    cells = GridCells(look, mask, grid.origin[list(axes)], grid.cell)
    if len(axes) == 3:
        cells = _cropped(cells, frame)
    elif mask.size > _MOST_PIXELS:  # with room for a window of another shape, and for panning
        spare = frame.sides.max() / 2
        cells = _cropped(cells, Frame(frame.low - spare, frame.high + spare))
    while _is_too_fine(cells.mask):
        cells = _halved(cells)
    if cells.cell > grid.cell:
        label = f"{look.label} (in blocks of {round(cells.cell / grid.cell)} cells a side)"
        return cells._replace(look=look._replace(label=label))
    return cells


def halo_of(cells: GridCells, clearance: float) -> GridCells:
    """Return the cells of the plane that lie wholly within the clearance of a true one."""
    reach = clearance / cells.cell * (1 + 1e-9)
    border = min(int(reach), math.isqrt(_MOST_PIXELS) // 2)
    near = ndimage.distance_transform_edt(~np.pad(cells.mask, border)) <= reach
    return GridCells(looks.CLEARANCE, near, cells.origin - border * cells.cell, cells.cell)


def far_corner(cells: GridCells) -> Floats:
    return cells.origin + cells.cell * np.array(cells.mask.shape[::-1])


def pixels_of(cells: GridCells) -> np.ndarray:
    """Return red, green, blue and opacity for each cell. The outermost are drawn as an edge."""
    inner = ndimage.binary_erosion(cells.mask) if min(cells.mask.shape) > 100 else cells.mask
    colours = (cells.look.face, 0), (cells.look.edge, 255), (cells.look.face, 255)
    palette = np.array([[*bytes.fromhex(name[1:]), alpha] for name, alpha in colours], np.uint8)
    return palette[cells.mask.astype(np.uint8) + inner]


def png_of(pixels: np.ndarray) -> bytes:
    """Return a PNG file, since a web page must not need an imaging library."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    height, width, _ = pixels.shape
    rows = np.insert(pixels.reshape(height, -1), 0, 0, axis=1)  # each names its filter: none
    head = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0))
    body = chunk(b"IDAT", zlib.compress(rows.tobytes()))
    return b"\x89PNG\r\n\x1a\n" + head + body + chunk(b"IEND", b"")


def faces_of(cells: GridCells) -> list[Face]:
    """Return the faces that part true cells from false ones in 3-D."""
    return [
        Face(cells.origin + cells.cell * corners, abs(float(LIGHT[axis])), 0)
        for axis, rectangles in _rectangles(cells.mask)
        for corners in rectangles
    ]


def _rectangles(mask: Mask) -> Iterator[tuple[int, Floats]]:
    """Yield each coordinate, and the corners of the faces across it, shape (k, 4, 3), in cells."""
    for axis in range(3):
        sheets = np.moveaxis(np.diff(mask, axis=axis, prepend=False, append=False), axis, 0)
        apart = np.zeros((2 * len(sheets), *sheets.shape[1:]), bool)  # so that no two sheets merge
        apart[::2] = sheets
        lower, upper = merged_boxes(apart)
        ring = [(lower, lower), (lower, upper), (upper, upper), (upper, lower)]
        corners = [np.insert([a[:, 1], b[:, 2]], axis, lower[:, 0] // 2, axis=0) for a, b in ring]
        yield 2 - axis, np.transpose(corners, (2, 0, 1))[..., ::-1]


def _is_too_fine(mask: Mask) -> bool:
    if mask.size > _MOST_PIXELS or mask.ndim == 2:
        return mask.size > _MOST_PIXELS
    return mask.size > 0 and sum(len(each) for _, each in _rectangles(mask)) > _MOST_FACES


def _cropped(cells: GridCells, frame: Frame) -> GridCells:
    sides = cells.mask.shape[::-1]
    low = np.floor((frame.low - cells.origin) / cells.cell).clip(0, sides).astype(int)
    high = np.ceil((frame.high - cells.origin) / cells.cell).clip(0, sides).astype(int)
    mask = cells.mask[tuple(map(slice, low[::-1], high[::-1]))]
    return cells._replace(mask=mask, origin=cells.origin + cells.cell * low)


def _halved(cells: GridCells) -> GridCells:
    """Join cells two by two on each axis. A block is true if any of its cells is."""
    mask = np.pad(cells.mask, [(0, side % 2) for side in cells.mask.shape])
    parts = product((slice(0, None, 2), slice(1, None, 2)), repeat=mask.ndim)
    return cells._replace(mask=np.any([mask[each] for each in parts], axis=0), cell=2 * cells.cell)
