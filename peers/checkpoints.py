"""A checkpoint against its base, beside zstd and ZipNN: checkpoints.py BASE CHECKPOINT.

Both are safetensors files of float32 or bfloat16. Prints a Markdown table, measured on one thread.
"""

import argparse
import json
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from zipnn import ZipNN  # type: ignore[import-not-found,import-untyped,unused-ignore]

import ranza

ROUNDS = 3
DTYPES = {"F32": "float32", "BF16": "bfloat16"}


class Contender(NamedTuple):
    name: str
    data: bytes
    compress: Callable[[bytes], bytes]
    decompress: Callable[[bytes], bytes]


def tensors(file: bytes) -> Iterator[tuple[str, str, bytes]]:
    """Each tensor's name, dtype and bytes."""
    start = 8 + int.from_bytes(file[:8], "little")
    for name, entry in json.loads(file[8:start]).items():
        if name != "__metadata__":
            begin, end = entry["data_offsets"]
            yield name, entry["dtype"], file[start + begin : start + end]


def ours(name: str, data: bytes, base: Path | None) -> Contender:
    return Contender(
        f"{name}, {ranza.backend()}",
        data,
        lambda data: ranza.compress(data, 1, threads=1, base=base),
        lambda frame: ranza.decompress(frame, threads=1, base=base),
    )


def zstd(data: bytes, base: Path) -> Contender:
    def run(flags: list[str], data: bytes) -> bytes:
        command = ["zstd", "-q", "--long=31", f"--patch-from={base}", *flags]
        return subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True).stdout

    return Contender(
        "`zstd -1 --patch-from`, through pipes",
        data,
        lambda data: run(["-1", "--single-thread", f"--stream-size={len(data)}"], data),
        lambda frame: run(["-d"], frame),
    )


def zipnn(data: bytes, base: Path) -> Contender:
    """Its delta mode needs equal layouts, so it gets the tensors paired by name, untimed."""
    old = {name: body for name, _, body in tensors(base.read_bytes())}
    new = list(tensors(data))
    paired = b"".join(old.get(name, b"").ljust(len(body), b"\0") for name, _, body in new)
    coder = ZipNN(bytearray_dtype=DTYPES[new[0][1]], delta_compressed_type="byte", threads=1)
    return Contender(
        "ZipNN's delta mode, on tensors already paired",
        b"".join(body for _, _, body in new),
        lambda data: coder.compress(data, delta_second_data=paired),
        lambda frame: coder.decompress(frame, delta_second_data=paired),
    )


def measure(contender: Contender) -> tuple[float, float, float]:
    """Bits a byte, and the seconds that a megabyte takes each way."""
    start = time.perf_counter()
    frame = contender.compress(contender.data)
    middle = time.perf_counter()
    decoded = contender.decompress(frame)
    end, size = time.perf_counter(), len(contender.data)
    if decoded != contender.data:
        raise SystemExit(f"{contender.name} decodes wrongly")
    return 8 * len(frame) / size, (middle - start) * 1e6 / size, (end - middle) * 1e6 / size


def measure_warm(contender: Contender) -> tuple[float, float, float]:
    """A virtual machine can take far longer to map new memory than a codec takes to fill it."""
    measure(contender)
    return measure(contender)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("base", type=Path)
    parser.add_argument("checkpoint", type=Path)
    arguments = parser.parse_args()
    data, base = arguments.checkpoint.read_bytes(), arguments.base
    contenders = [ours("Ranza `-1`", data, None), ours("Ranza `-1 --base`", data, base)]
    contenders += [zstd(data, base), zipnn(data, base)]
    rounds = [[measure_warm(contender) for contender in contenders] for _ in range(ROUNDS)]
    dtype = DTYPES[next(tensors(data))[1]]
    print(f"| {dtype} | Bits a byte | Encode | Decode |\n|---|--:|--:|--:|")
    for contender, results in zip(contenders, zip(*rounds, strict=True), strict=True):
        bits, encode, decode = map(min, zip(*results, strict=True))
        print(f"| {contender.name} | {bits:.3f} | {1 / encode:.0f} | {1 / decode:.0f} |")


if __name__ == "__main__":
    main()
