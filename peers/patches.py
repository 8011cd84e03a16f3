"""Patches and --long beside zstd and HDiffPatch: patches.py FOLDER.

FOLDER holds NAME.old.tar and NAME.new.tar. Prints Markdown tables, measured on one thread.
"""

import argparse
import filecmp
import os
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import hdiffpatch  # type: ignore[import-not-found,import-untyped,unused-ignore]

ROUNDS = 3
PATCHERS = ["ranza -3", "ranza -4", "ranza -8", "zstd -3"]
LONG = ["ranza -3", "ranza -3 --long", "ranza -4 --long", "zstd -3 --long=27"]


class Score(NamedTuple):
    """Bits a byte, and MB/s each way."""

    bits: float
    encode: float
    decode: float

    @classmethod
    def of(cls, length: int, size: int, encoding: float, decoding: float) -> "Score":
        return cls(8 * size / length, length / 1e6 / encoding, length / 1e6 / decoding)


def seconds(command: list[str], output: str | Path) -> float:
    with open(output, "wb") as file:
        start = time.perf_counter()
        subprocess.run(command, stdout=file, check=True)
        return time.perf_counter() - start


def race(commands: list[str], flags: list[str], source: Path, folder: Path) -> list[Score]:
    """The commands take turns, and the best time of each counts."""
    coded, decoded = folder / "coded", folder / "decoded"
    rounds: list[list[Score]] = [[] for _ in commands]
    for _ in range(ROUNDS):
        for command, scores in zip(commands, rounds, strict=True):
            words = [*command.split(), "-qc", *flags]
            encoding = seconds([*words, "--single-thread", str(source)], coded)
            back = [*words, "-d", "-T1", str(coded)]
            if not scores:
                seconds(back, decoded)
                if not filecmp.cmp(source, decoded, shallow=False):
                    raise SystemExit(f"{command} decodes wrongly")
                decoded.unlink()
            sizes = source.stat().st_size, coded.stat().st_size
            scores.append(Score.of(*sizes, encoding, seconds(back, os.devnull)))
    return [Score(*map(max, zip(*scores, strict=True))) for scores in rounds]


def hdiff(old: bytes, new: bytes) -> Score:
    """In memory, and once, since it takes long."""
    start = time.perf_counter()
    patch = hdiffpatch.diff(old, new, "lzma2", validate=False)
    middle = time.perf_counter()
    decoded = hdiffpatch.apply(old, patch)
    end = time.perf_counter()
    if decoded != new:
        raise SystemExit("HDiffPatch decodes wrongly")
    return Score.of(len(new), len(patch), middle - start, end - middle)


def table(title: str, names: list[str], results: list[list[Score]]) -> None:
    """`results` has a score of each contender for each file."""
    print(f"| {title} | Bits a byte | Encode | Decode |\n|---|--:|--:|--:|")
    for name, scores in zip(names, zip(*results, strict=True), strict=True):
        bits, encode, decode = map(geometric_mean, zip(*scores, strict=True))
        print(f"| {name} | {bits:.3f} | {encode:.0f} | {decode:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    olds = sorted(parser.parse_args().folder.glob("*.old.tar"))
    news = [old.with_name(old.name.replace(".old.", ".new.")) for old in olds]
    with tempfile.TemporaryDirectory() as name:
        folder, results = Path(name), []
        for old, new in zip(olds, news, strict=True):
            scores = race(PATCHERS, [f"--patch-from={old}"], new, folder)
            results.append([*scores, hdiff(old.read_bytes(), new.read_bytes())])
        names = [f"`{command} --patch-from`" for command in PATCHERS]
        table("Each new tar against its old one", [*names, "HDiffPatch with LZMA2"], results)
        (both := folder / "both").write_bytes(b"".join(map(Path.read_bytes, olds + news)))
        names = [f"`{command}`" for command in LONG]
        table("All old tars, then all new ones", names, [race(LONG, [], both, folder)])


if __name__ == "__main__":
    main()
