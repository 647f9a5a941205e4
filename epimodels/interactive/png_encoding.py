"""Pixels to a PNG, quickly.

Compression takes time for every byte, even a white one. So the opacity is left out, and the picture is
cut into bands of rows that are compressed apart. A band that is as it was in the last frame, as is a
legend or a row of ticks, is not compressed again.

The layout of the file is that of the PNG specification: a signature, and then three chunks. The data
are a zlib stream (RFC 1950): a header, the blocks of each band in turn, and a checksum.
"""

from __future__ import annotations

import struct
import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BIT_DEPTH = 8
_RGB = 2  # a colour type
_ZLIB_HEADER = b"\x78\x01"
_LAST_BLOCK = b"\x03\x00"  # an empty one
_BAND = 16  # rows
_ADLER_MODULUS = 65521


class _Band(NamedTuple):
    """Some rows of pixels, their compressed blocks, and the length and checksum of what those hold."""

    pixels: bytes
    blocks: bytes
    length: int
    checksum: int


class Encoder:
    """Encodes one frame after another, and keeps the bands of the last."""

    def __init__(self) -> None:
        self._bands: dict[int, _Band] = {}  # by their first rows

    def encode(self, pixels: NDArray[np.uint8]) -> bytes:
        """Return opaque RGBA pixels as a PNG. All frames have one size."""
        height, width, _ = pixels.shape
        for top in range(0, height, _BAND):
            band = pixels[top : top + _BAND]
            if top not in self._bands or band.tobytes() != self._bands[top].pixels:
                self._bands[top] = _compressed(band)
        bands = list(self._bands.values())
        data = [_ZLIB_HEADER, *(band.blocks for band in bands), _LAST_BLOCK, _checksum(bands)]

        # The zeros ask for the standard compression and filters, and for no interlacing.
        header = struct.pack(">IIBBBBB", width, height, _BIT_DEPTH, _RGB, 0, 0, 0)
        chunks = [_chunk(b"IHDR", header), _chunk(b"IDAT", b"".join(data)), _chunk(b"IEND", b"")]
        return _SIGNATURE + b"".join(chunks)


def _compressed(pixels: NDArray[np.uint8]) -> _Band:
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 3 * width), dtype=np.uint8)  # a first zero means "no filter"
    for color in range(3):  # NumPy is far slower with all three at once
        rows[:, 1 + color :: 3] = pixels[..., color]
    compressor = zlib.compressobj(level=1, wbits=-zlib.MAX_WBITS)  # with no header or checksum
    blocks = compressor.compress(rows.data) + compressor.flush(zlib.Z_SYNC_FLUSH)  # more may follow
    return _Band(pixels.tobytes(), blocks, rows.size, zlib.adler32(rows.data))


def _checksum(bands: list[_Band]) -> bytes:
    """Return the Adler-32 checksum of all bands from those of each, as zlib's `adler32_combine` does."""
    total, total_of_totals = 1, 0
    for band in bands:
        high, low = divmod(band.checksum, 2**16)
        total_of_totals += high + band.length * (total - 1)
        total += low - 1
    return struct.pack(">HH", total_of_totals % _ADLER_MODULUS, total % _ADLER_MODULUS)


def _chunk(kind: bytes, data: bytes) -> bytes:
    checksum = zlib.crc32(data, zlib.crc32(kind))
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", checksum)
