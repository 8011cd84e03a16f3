"""Ranza beside Zarr's own codecs: zarr_codecs.py FLOAT32.safetensors. Prints a Markdown table."""

import sys
import time
from pathlib import Path
from typing import Any

import column_data
import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.codecs import BloscCodec, ZstdCodec

import ranza
from ranza.zarr import RanzaCodec


def compare_in_zarr(weights: NDArray[Any]) -> None:
    codecs: dict[str, Any] = {
        f"Ranza, {ranza.backend()}": RanzaCodec(),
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
    print("| Codec | Bits a number | Write | Read |\n|---|--:|--:|--:|")
    for name, results in runs.items():
        size, write, read_time = np.min(results, axis=0) / weights.nbytes
        print(f"| {name} | {32 * size:.2f} | {1e-6 / write:.0f} | {1e-6 / read_time:.0f} |")


if __name__ == "__main__":
    compare_in_zarr(column_data.weights(Path(sys.argv[1])))
