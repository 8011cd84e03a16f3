"""Writes the arrays that the example page shows, in both Zarr formats, into the current folder."""

import numpy as np
import zarr

from ranza.numcodecs import Ranza
from ranza.zarr import RanzaCodec

y, x = np.mgrid[-192:192, -256:256]
image = ((x * x + y * y) // 8 % 1000).astype("u2")
zarr.create_array(
    "rings.zarr", data=image, chunks=(128, 200), compressors=RanzaCodec(), overwrite=True
)
zarr.create_array(
    "rings-v2.zarr",
    data=image,
    chunks=(128, 200),
    compressors=Ranza(level=3),
    zarr_format=2,
    overwrite=True,
)
