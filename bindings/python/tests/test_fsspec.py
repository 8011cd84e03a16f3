"""ranza://, also on a cluster of processes and on a server."""

import contextlib
import http.server
import re
import subprocess
import sys
import threading

import dask.dataframe as dd
import fsspec
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import ranza

RNG = np.random.default_rng(1)
TABLE = pd.DataFrame({"id": range(300_000), "delay": RNG.geometric(0.01, 300_000)})
CSV = TABLE.to_csv(index=False).encode()
FRAME = ranza.compress(CSV, 3, chunk_size=1 << 17)


class Ranges(http.server.BaseHTTPRequestHandler):
    """Serves FRAME under any name, and counts what it sends."""

    def do_HEAD(self):
        asked = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        body = FRAME[int(asked[1]) : int(asked[2]) + 1] if asked else FRAME
        self.send_response(206 if asked else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return body

    def do_GET(self):
        self.server.sent.append(len(body := self.do_HEAD()))
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Ranges) as server:
        server.sent, server.url = [], f"http://127.0.0.1:{server.server_port}/rows.csv.rnz"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "rows.csv.rnz").write_bytes(FRAME)
    return path


@pytest.mark.parametrize(
    "script",
    [
        "import fsspec; file = fsspec.open('ranza://rows.csv.rnz')",
        "import fsspec; file = fsspec.open('ranza://rows.csv.rnz', compression='infer')",
        "import ranza, fsspec; file = fsspec.open('rows.csv.rnz', compression='infer')",
    ],
)
def test_a_new_process_opens_a_file_by_name(path, script):
    script += "; assert file.open().readline() == b'id,delay\\n'"
    subprocess.run([sys.executable, "-c", script], cwd=path.parent, check=True)


def test_a_range_fetches_only_its_chunk(server):
    with fsspec.open(f"ranza::{server.url}") as file:
        assert (file.size, file.seekable(), file.read(9)) == (len(CSV), True, CSV[:9])
        assert (file.seek(2_000_000), file.read(99)) == (2_000_000, CSV[2_000_000:][:99])
    assert sum(server.sent) < 3 * len(FRAME) * (1 << 17) / len(CSV)


def test_workers_decode_the_partitions_of_one_file_apart(server, path):
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster) as client,
    ):
        # Not even the suffix needs an import on the workers.
        assert not any(client.run(lambda: "ranza" in sys.modules).values())
        assert dd.read_csv(path, blocksize=None).delay.sum().compute() == TABLE.delay.sum()
        for url in (f"ranza://{path}", f"ranza://{path.parent}/*.rnz", f"ranza::{server.url}"):
            frame = dd.read_csv(url, blocksize=4 << 17)
            assert frame.npartitions == len(CSV) // (4 << 17) > 4
            assert frame.compute().reset_index(drop=True).equals(TABLE)
    assert len(FRAME) <= sum(server.sent) <= 1.5 * len(FRAME)


def test_lists_of_files_are_split_too(path):
    assert dd.read_csv([f"ranza://{path}"] * 2, blocksize=len(CSV) // 3).npartitions == 6
    chained = [f"ranza::file://{path}"]
    assert dd.read_csv(chained, blocksize=len(CSV) // 3, compression=None).npartitions == 3


@pytest.mark.parametrize("chain", ["ranza://", "ranza::file://", "ranza::memory://"])
def test_writing_listing_and_removing(tmp_path, chain):
    fs, folder = fsspec.url_to_fs(f"{chain}{tmp_path}/new")
    TABLE.to_csv(f"{chain}{folder}/a.rnz", index=False, storage_options={"level": 1})
    name = f"{folder}/a.rnz"
    assert ranza.decompress(fs.fs.cat_file(name)) == CSV
    with fs.open(name, "ab") as file:
        file.write(b"end")
    assert (fs.cat_file(name, -5), fs.size(name)) == (CSV[-2:] + b"end", len(CSV) + 3)
    with fsspec.open(fs.unstrip_protocol(name)) as file:
        assert file.read(9) == CSV[:9]
    fs.fs.pipe_file(f"{folder}/notes", b"plain")
    sizes = {entry["name"]: entry["size"] for entry in fs.ls(folder)}
    assert sizes == {name: len(CSV) + 3, f"{folder}/notes": None}
    assert fs.glob(f"{folder}/*.rnz") == [name]
    with pytest.raises(ranza.CorruptError, match="not in Ranza format"):
        fs.info(f"{folder}/notes")
    with pytest.raises(ranza.CorruptError, match="cannot append"):
        fs.open(f"{folder}/notes", "ab")
    with pytest.raises(ranza.ArgumentError):
        fs.open(name, "wb", level=11)
    with contextlib.suppress(KeyError), fs.transaction:
        fs.pipe_file(name, b"abandoned")
        raise KeyError
    fs.mv(name, f"{folder}/b.rnz")
    assert fs.cat_file(f"{folder}/b.rnz") == CSV + b"end"
    fs.rm(folder, recursive=True)
    with pytest.raises(FileNotFoundError):
        fs.open(name)


@pytest.mark.parametrize("cache", ["simplecache", "filecache", "blockcache"])
def test_a_cache_between(server, tmp_path, cache):
    options = {cache: {"cache_storage": str(tmp_path)}}
    assert pd.read_csv(f"ranza::{cache}::{server.url}", storage_options=options).equals(TABLE)


def test_a_file_that_is_cut_short_never_passes_for_whole(path):
    path.write_bytes(FRAME[:-9])
    for read in (pd.read_csv, dd.read_csv):
        with pytest.raises(ranza.TruncatedError):
            read(f"ranza://{path}")
