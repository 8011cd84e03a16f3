"""Flushed logs beside gzip, and many streams at once beside zstd.

Reads the logs under the folders of RANZA_CORPUS, and prints Markdown tables. It needs Linux.
"""

import multiprocessing
import os
import time
import zlib
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import zstandard  # type: ignore[import-not-found,unused-ignore]

import ranza

LOGS = ["zeek-dns.jsonl", "zeek-dns.tsv", "nginx.jsonl", "apache.log", "auth.log", "flights.csv"]
LINES, ROUNDS, STREAMS, WRITE = 8000, 3, 1000, 4096
SERVERS: dict[str, Callable[[], Any]] = {
    "ranza -3": lambda: ranza.compressobj(3, chunk_size=256 << 10, threads=1),
    "zstd -3": lambda: zstandard.ZstdCompressor(3).compressobj(),
}


def find(name: str) -> Path | None:
    folders = [Path(folder) for folder in os.environ["RANZA_CORPUS"].split(":")]
    return next((path for folder in folders for path in folder.rglob(name)), None)


def flushed(codec: Any, level: int, lines: list[bytes]) -> tuple[int, float]:
    """The size, and the seconds."""
    start, coder = time.thread_time(), codec.compressobj(level)
    parts = [coder.compress(line) + coder.flush(zlib.Z_SYNC_FLUSH) for line in lines]
    coded, seconds = b"".join(parts) + coder.flush(), time.thread_time() - start
    assert codec.decompress(coded) == b"".join(lines)
    return len(coded), seconds


def longest_write(name: str, data: bytes) -> float:
    """Each write counts with its best time, since the machine can stall any one."""

    def times() -> list[float]:
        coder, marks = SERVERS[name](), [time.thread_time()]
        for start in range(0, len(data), WRITE):
            coder.compress(data[start : start + WRITE])
            marks.append(time.thread_time())
        return [after - before for before, after in pairwise(marks)]

    return float(max(map(min, zip(*(times() for _ in range(ROUNDS)), strict=True))))


def resident() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def memory(name: str, path: Path) -> float:
    """The most that a stream holds, through long writes and flushed ones."""
    data, before, most = path.read_bytes(), resident(), 0
    coders = [SERVERS[name]() for _ in range(STREAMS)]
    flush = zlib.Z_SYNC_FLUSH if name.startswith("ranza") else zstandard.COMPRESSOBJ_FLUSH_BLOCK
    for length, flushes in [(300_000, True), *[(60_000, True)] * 4, (200, True), (260_000, False)]:
        part, data = data[:length], data[length:]
        for coder in coders:
            coder.compress(part)
            if flushes:
                coder.flush(flush)
        most = max(most, resident() - before)
    return most / STREAMS


def main() -> None:
    logs = [path for path in map(find, LOGS) if path]
    print("| Log | gzip -6, bytes a line | Size at -2 | At -3 | At -4 | Speed at -3, over gzip's |")
    print("|---|--:|--:|--:|--:|--:|")
    for path in logs:
        lines = path.read_bytes().splitlines(keepends=True)[:LINES]
        codecs = [(zlib, 6), (ranza, 2), (ranza, 3), (ranza, 4)]
        rounds = [[flushed(*codec, lines) for codec in codecs] for _ in range(ROUNDS)]
        (size, seconds), *ours = map(min, zip(*rounds, strict=True))
        sizes = " | ".join(f"{its_size / size:.2f}" for its_size, _ in ours)
        print(f"| {path.name} | {size / len(lines):.0f} | {sizes} | {seconds / ours[1][1]:.2f} |")
    print("| Codec | KiB for each of 1,000 streams | Longest write, ms |\n|---|--:|--:|")
    for name in SERVERS:
        with multiprocessing.get_context("spawn").Pool(1) as fresh:
            held = fresh.apply(memory, (name, logs[0]))
        longest = max(longest_write(name, path.read_bytes()) for path in logs)
        print(f"| {name} | {held / 1024:.0f} | {1000 * longest:.2f} |")


if __name__ == "__main__":
    main()
