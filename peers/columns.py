"""Columns of numbers beside pcodec and Blosc2, and model weights beside ZipNN too.

Prints Markdown tables, measured on one thread with the contenders in turn.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import blosc2
import numpy as np
from column_data import SAMPLE_MIB, Column, data_sets, weights
from numpy.typing import NDArray
from pcodec import ChunkConfig, standalone

import ranza

ROUNDS = 5
TIMES = "\N{MULTIPLICATION SIGN}"


class Contender(NamedTuple):
    name: str
    encode: Callable[[NDArray[Any]], Any]
    # Fills its second argument, or returns a buffer of its own.
    decode: Callable[[Any, NDArray[Any]], Any]


def contenders() -> list[Contender]:
    def blosc(numbers: NDArray[Any]) -> Any:
        return blosc2.compress2(numbers, typesize=numbers.itemsize, nthreads=1)

    return [
        Contender(
            f"Ranza `-1`, {ranza.backend()}",
            lambda numbers: ranza.compress(numbers, 1, threads=1),
            lambda coded, out: ranza.decompress_into(coded, out, threads=1),
        ),
        Contender(
            "pcodec",
            lambda numbers: standalone.simple_compress(numbers, ChunkConfig()),
            standalone.simple_decompress_into,
        ),
        Contender("Blosc2", blosc, lambda coded, out: blosc2.decompress2(coded, out, nthreads=1)),
    ]


def zipnn(dtype: str) -> Contender:
    from zipnn import ZipNN

    coder = ZipNN(bytearray_dtype=dtype, threads=1)
    # It reorders the bits of its input in place, so it gets a copy.
    return Contender(
        "ZipNN",
        lambda numbers: coder.compress(numbers.tobytes()),
        lambda coded, _: coder.decompress(coded),
    )


def race(numbers: NDArray[Any], field: list[Contender]) -> NDArray[np.float64]:
    """For each contender: bits a number, and its best MB/s encoding and decoding."""
    out, results = np.empty_like(numbers), np.empty((ROUNDS, len(field), 3))
    for round_results in results:
        for result, contender in zip(round_results, field, strict=True):
            out.fill(1)
            start = time.perf_counter()
            coded = contender.encode(numbers)
            middle = time.perf_counter()
            own = contender.decode(coded, out)
            result[:] = len(coded), middle - start, time.perf_counter() - middle
            decoded = own if isinstance(own, bytes | bytearray | memoryview) else out.tobytes()
            assert bytes(decoded) == numbers.tobytes(), contender.name
    size, encode, decode = results.min(axis=0).T
    megabytes = numbers.nbytes / 1e6
    return np.stack([8 * size / numbers.size, megabytes / encode, megabytes / decode], axis=1)


def print_rows(title: str, field: list[Contender], scores: NDArray[np.float64]) -> None:
    for contender, (bits, encode, decode) in zip(field, scores, strict=True):
        print(f"| {title} | {contender.name} | {bits:.2f} | {encode:.0f} | {decode:.0f} |")


def compare_columns(sets: Iterator[tuple[str, list[Column]]]) -> None:
    field, summaries = contenders(), []
    print("| Columns | Codec | Bits a number | Encode | Decode |\n|---|---|--:|--:|--:|")
    for title, columns in sets:
        scores = np.array([race(numbers, field) for _, numbers in columns])
        means = np.exp(np.log(scores).mean(axis=0))
        print_rows(f"{title} ({len(columns)})", field, means)
        ratios, (size, encode, decode) = scores[:, 0, 0] / scores[:, 1, 0], means[0] / means[1]
        worst = f"{ratios.max():.2f}, {columns[ratios.argmax()][0]}"
        summaries.append(
            f"| {title} | {size:.2f} | {encode:.1f}{TIMES} | {decode:.1f}{TIMES} | {worst} |"
        )
    print("\n| Ranza beside pcodec | Size | Encode | Decode | Size on Ranza's worst column |")
    print("|---|--:|--:|--:|--:|", *summaries, sep="\n")


def compare_weights(paths: list[Path]) -> None:
    print(f"| {SAMPLE_MIB} MiB of weights | Codec | Bits a number | Encode | Decode |")
    print("|---|---|--:|--:|--:|")
    for path in paths:
        numbers = weights(path)
        dtype = "bfloat16" if numbers.itemsize == 2 else "float32"
        field = [*contenders(), zipnn(dtype)]
        print_rows(dtype, field, race(numbers, field))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weights", nargs="*", type=Path, help="safetensors files, not columns")
    if paths := parser.parse_args().weights:
        compare_weights(paths)
    else:
        compare_columns(data_sets())


if __name__ == "__main__":
    main()
