"""Nothing that is needed is overwritten, and a part of a file never passes for the whole."""

import contextlib
import io
import os
import stat
import subprocess
import sys
import threading

import pytest

import ranza

LINES = b"".join(b"line %d\n" % number for number in range(100_000))
MODEL = ranza.Model.train(LINES[:9999], states=50)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


@pytest.mark.parametrize("mode", ["wb", "ab", "wt"])
def test_an_output_is_never_the_model_or_the_base(path, mode):
    MODEL.save(path)
    (link := path.with_name("link")).symlink_to(path)
    for options in ({"model": MODEL}, {"base": link}, {"base": path.read_bytes()}):
        with pytest.raises(ranza.ArgumentError, match=f"would be the {next(iter(options))}"):
            ranza.open(path, mode, **options)
    with open(path, "ab") as file, pytest.raises(ranza.ArgumentError, match="would be the base"):
        ranza.open(file, mode, base=path)
    assert path.read_bytes() == MODEL.to_bytes()


def test_a_saved_model_is_private_and_replaces_an_older_file_only_once_synced(path, monkeypatch):
    def fail(_):
        raise OSError(28, "full")

    path.write_bytes(b"older")
    path.chmod(0o644)
    (link := path.with_name("link")).symlink_to(path)
    with monkeypatch.context() as patch, pytest.raises(OSError, match="full"):
        patch.setattr(os, "fsync", fail)
        MODEL.save(link)
    assert (path.read_bytes(), sorted(path.parent.iterdir())) == (b"older", [path, link])
    MODEL.save(link)
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (MODEL.to_bytes(), 0o600)


def test_a_base_that_changes_is_an_error_once_the_frame_is_complete(path):
    (base := path.with_name("base")).write_bytes(LINES)
    with pytest.raises(ranza.BaseFileError, match="changed"), ranza.open(path, "w", base=base) as f:
        f.write(LINES)
        f.flush()
        base.write_bytes(LINES[::-1])
    assert ranza.decompress(path.read_bytes(), base=LINES) == LINES


def test_a_fifo_is_no_base(path):
    os.mkfifo(path)
    with pytest.raises(OSError, match="not a pipe"):
        ranza.compress(LINES, base=path)


@pytest.mark.parametrize("target", ["path, 'wb'", "path, 'at'", "open(path, 'ab'), 'wb'"])
def test_a_killed_writer_leaves_a_file_that_says_so(path, target):
    path.write_bytes(ranza.compress(b"earlier"))
    script = f"import os, ranza, sys; path = sys.argv[1]; file = ranza.open({target}); os._exit(0)"
    subprocess.run([sys.executable, "-c", script, path], check=True)
    with pytest.raises(ranza.TruncatedError), ranza.open(path) as file:
        file.read()


def test_appending_to_a_broken_end_is_refused(path):
    frame = ranza.compress(LINES, 1)
    for content in (frame[:-1], frame + frame[:6], frame + bytes(4096), frame + b"junk"):
        path.write_bytes(content)
        (memory := io.BytesIO()).write(content)
        with open(path, "ab") as opened:
            for target in (path, opened, memory):
                with pytest.raises(ranza.CorruptError, match="cannot append"):
                    ranza.open(target, "ab")
        assert path.read_bytes() == memory.getvalue() == content
    path.write_bytes(b"a container's header")
    with pytest.raises(ranza.CorruptError, match="not in Ranza format"):
        ranza.open(path, "ab")
    with open(path, "ab") as opened, ranza.open(opened, "ab") as file:
        file.write(b"content")
    assert ranza.decompress(path.read_bytes()[20:]) == b"content"


def test_appenders_take_turns(path, monkeypatch):
    def append(line):
        for _ in range(30):
            with ranza.open(path, "ab") as file:
                file.write(line)

    lines = [b"a\n", b"b\n", b"c\n"]
    threads = [threading.Thread(target=append, args=(line,)) for line in lines]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert sorted(ranza.decompress(path.read_bytes()).splitlines(True)) == sorted(lines * 30)
    monkeypatch.setattr("ranza._output._PATIENCE", 0)
    with ranza.open(path, "ab"), pytest.raises(OSError, match="another writer"):
        ranza.open(path, "ab")


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "utf-8-sig"])
@pytest.mark.parametrize("texts", [["é", "ü"], ["", "é", "", "ü"]])
def test_appended_text_has_one_byte_order_mark(path, encoding, texts):
    memory = io.BytesIO()
    for text in texts:
        for target in (path, memory):
            with ranza.open(target, "at", encoding=encoding) as file:
                file.writelines(text)
    assert path.read_bytes() == memory.getvalue()
    assert ranza.decompress(memory.getvalue()) == "éü".encode(encoding)


def read_into(file):
    buffer = bytearray(200_000)
    return buffer[: file.readinto(buffer)]


@pytest.mark.parametrize(
    "read", [lambda f: f.read(100_000), lambda f: f.read(), lambda f: f.readline(), read_into]
)
@pytest.mark.parametrize("is_pipe", [False, True])
def test_a_read_that_fails_keeps_its_bytes_for_the_next(path, read, is_pipe):
    frame, got = ranza.compress(LINES, 3, chunk_size=1 << 12), bytearray()
    if is_pipe:
        os.mkfifo(path)
    with (
        open(os.open(path, os.O_CREAT | os.O_NONBLOCK), "rb", 0) as source,
        open(path, "wb", 0) as sink,
        ranza.open(source) as file,
    ):
        for start in range(0, len(frame), 9999):
            sink.write(frame[start : start + 9999])
            if start + 9999 >= len(frame):
                sink.close()
            with contextlib.suppress(ranza.TruncatedError, BlockingIOError):
                while piece := read(file):
                    got += piece
            assert file.tell() == len(got)
    assert got == LINES
