"""The Python side of `compare python`: python.py TEXT WEIGHTS.

Makes one call for each line of its input, and then prints the rows of the Zarr table.
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from zarr.codecs import BloscCodec, ZstdCodec

import ranza
from ranza.zarr import RanzaCodec


def serve(text: bytes) -> None:
    frame = ranza.compress(text, 1)
    for request in sys.stdin:
        if request.strip() == "compress":
            ranza.compress(text, 1, threads=1)
        else:
            ranza.decompress(frame, threads=1)
        print(flush=True)


def compare_in_zarr(path: str) -> None:
    weights = np.fromfile(path, "f4")
    codecs: dict[str, Any] = {
        "Ranza": RanzaCodec(),
        "zstd, Zarr's default": ZstdCodec(),
        "Blosc, zstd with shuffle": BloscCodec(cname="zstd", shuffle="shuffle"),
        "Blosc, LZ4 with shuffle": BloscCodec(cname="lz4", shuffle="shuffle"),
        "None": None,
    }
    runs: dict[str, list[tuple[float, float, float]]] = {name: [] for name in codecs}
    for _ in range(7):
        for name, codec in codecs.items():
            array = zarr.create_array(
                {}, shape=weights.shape, chunks=(1 << 20,), dtype="f4", compressors=codec
            )
            start = time.perf_counter()
            array[:] = weights
            middle = time.perf_counter()
            read = np.asarray(array[:])
            runs[name].append((array.nbytes_stored(), middle - start, time.perf_counter() - middle))
            assert (read.view("u4") == weights.view("u4")).all()
    for name, results in runs.items():
        size, write, read_time = np.min(results, axis=0) / weights.nbytes
        print(f"{name} | {8 * size:.3f} | {1e-6 / write:.0f} | {1e-6 / read_time:.0f}")


if __name__ == "__main__":
    serve(Path(sys.argv[1]).read_bytes())
    compare_in_zarr(sys.argv[2])
