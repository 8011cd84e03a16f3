"""What the shape of a call costs in Python: python_calls.py TEXT. Prints the rows of a table."""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import ranza
from ranza.indexed import Bank, Decoder


def race(name: str, call: Callable[[], object], yardstick: Callable[[], object]) -> None:
    best = [float("inf")] * 2
    for _ in range(9):
        for side, each in enumerate((call, yardstick)):
            start = time.perf_counter()
            result = each()
            best[side] = min(best[side], 1e3 * (time.perf_counter() - start))
            del result
    print(f"| {name} | {best[0]:.3g} | {best[1]:.3g} | {best[0] / best[1]:.2f} |")


def new_buffers(text: bytes) -> None:
    used = bytearray(np.resize(np.frombuffer(text, np.uint8), 256 << 20))
    frame = ranza.compress(used, 1)
    for threads in (1, 2):
        race(
            f"`decompress` of 256 MiB at level 1, `threads={threads}`, against `decompress_into`",
            partial(ranza.decompress, frame, threads=threads),
            partial(ranza.decompress_into, frame, used, threads=threads),
        )


def slices() -> None:
    random, scales = np.random.default_rng(1), np.geomspace(0.11, 256, 64)
    bank, indices = Bank.gaussian(scales), random.integers(0, 32, (1536, 192), np.uint32)
    message = bank.encode(random.normal(0, scales[indices]).round().astype(np.int32), indices)
    rows = list(indices)

    def by_rows() -> None:
        decoder = Decoder(bank, message)
        for row in rows:
            decoder.decode(row)

    name = "1,536 slices of 192 symbols, against one `Bank.decode`"
    race(name, by_rows, partial(bank.decode, message, indices))


if __name__ == "__main__":
    new_buffers(Path(sys.argv[1]).read_bytes())
    slices()
