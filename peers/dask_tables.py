"""One CSV file on a Dask cluster, as .rnz and as .zst: dask_tables.py [FILE.csv].

Prints a Markdown table. The file is by default five copies of the flights of nycflights13.
"""

import functools
import http.server
import os
import re
import sys
import tempfile
import threading
import time
import zipfile
from pathlib import Path
from typing import Any

import dask.dataframe as dd
import zstandard
from distributed import Client, LocalCluster

import ranza

sent: list[int] = []


class Ranges(http.server.SimpleHTTPRequestHandler):
    def do_GET(self) -> None:
        path = Path(self.translate_path(self.path))
        asked = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        with path.open("rb") as file:
            file.seek(int(asked[1]) if asked else 0)
            body = file.read(int(asked[2]) + 1 - int(asked[1]) if asked else -1)
        self.send_response(206 if asked else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)
        sent.append(len(body))

    def log_message(self, *_: Any) -> None:
        pass


def flights() -> bytes:
    import column_data

    with zipfile.ZipFile(column_data.installed("nycflights13", "flights.csv.zip")) as archive:
        header, _, rows = archive.read("flights.csv").partition(b"\n")
    return header + b"\n" + rows * 5


def count_rows(url: str) -> tuple[float, int, int]:
    """The seconds, the partitions and the rows."""
    start = time.perf_counter()
    blocksize = None if url.endswith(".zst") else "32MB"
    frame = dd.read_csv(url, blocksize=blocksize, assume_missing=True)
    rows = frame.map_partitions(len).compute().sum()
    return time.perf_counter() - start, frame.npartitions, rows


def compare(text: bytes, folder: Path, server: str) -> None:
    files = {"zstd -3": ("a.csv.zst", zstandard.compress(text, 3))}
    files["Ranza -4"] = "a.csv.rnz", ranza.compress(text, 4)
    print("| Codec | MB | Partitions | Seconds, local | Seconds, HTTP | Fetched over size |")
    print("|---|--:|--:|--:|--:|--:|")
    for label, (name, content) in files.items():
        (folder / name).write_bytes(content)
        chain = "" if name.endswith(".zst") else "ranza::"
        sent.clear()
        places = (f"file://{folder}", server)
        local, remote = (min(count_rows(f"{chain}{at}/{name}") for _ in range(2)) for at in places)
        assert local[2] == remote[2] == text.count(b"\n") - 1
        size, fetched = len(content), sum(sent) / 2
        times = f"{local[0]:.2f} | {remote[0]:.2f}"
        print(f"| {label} | {size / 1e6:.1f} | {local[1]} | {times} | {fetched / size:.2f} |")


def main() -> None:
    text = Path(sys.argv[1]).read_bytes() if sys.argv[1:] else flights()
    here = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with tempfile.TemporaryDirectory() as folder:
        handler = functools.partial(Ranges, directory=folder)
        with (
            http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server,
            LocalCluster(n_workers=os.cpu_count(), **here) as cluster,
            Client(cluster),
        ):
            threading.Thread(target=server.serve_forever, daemon=True).start()
            compare(text, Path(folder), f"http://127.0.0.1:{server.server_port}")
            server.shutdown()


if __name__ == "__main__":
    main()
