"""PNG images. A matrix gets one pixel a cell, since a mark for each would be slow and heavy."""

import base64
import struct
import zlib

import numpy as np

from ldviz.runtime.arrays import Floats
from ldviz.views.style import ACCENT, FAINTEST, NEGATIVE, POSITIVE


def diverging(values: Floats, limit: float) -> str:
    """By the square root, or one strong feature would leave all the others unseen."""
    size = np.sqrt(np.minimum(np.abs(values) / limit, 1))
    opacity = np.where(size > 0, FAINTEST + (1 - FAINTEST) * size, 0)
    return png(np.where(values[..., None] < 0, NEGATIVE, POSITIVE), opacity)


def sequential(shares: Floats) -> str:
    return png(np.broadcast_to(ACCENT, (*shares.shape, 3)), shares)


def png(colours: np.ndarray, opacity: Floats) -> str:
    """A data URL. Unfiltered RGBA needs three chunks, which is too little to add Pillow for."""
    height, width = opacity.shape
    pixels = np.dstack([colours, np.round(255 * opacity)]).astype(np.uint8)
    lines = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # A zero starts each line.
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),
        b"IDAT" + zlib.compress(lines.tobytes()),
        b"IEND",
    ]
    file = b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
    return "data:image/png;base64," + base64.b64encode(file).decode()
