"""The frames' encoder, against Pillow's and zlib's decoders."""

import io
import zlib

import numpy as np
import pytest
from PIL import Image

from epimodels.interactive.png_encoding import Encoder


@pytest.mark.parametrize("height", [1, 16, 101])
def test_each_frame_is_exact_whichever_rows_have_changed(height):
    random, encoder = np.random.default_rng(0), Encoder()
    pixels = np.full((height, 333, 4), 255, dtype=np.uint8)
    for count in (0, 1, 3, 0, 200, 1):
        pixels[random.integers(height, size=count), :, :3] = random.integers(256, size=(333, 3))
        png = encoder.encode(pixels)
        assert np.array_equal(Image.open(io.BytesIO(png)), pixels[..., :3])
        stream = png[png.index(b"IDAT") + 4 : -16]
        assert len(zlib.decompress(stream)) == height * 1000  # which tests the checksum
