"""`ranza.open` beside the standard library's compressed files, on loose objects and odd files."""

import bz2
import gzip
import io
import os
import random
import types
import zipfile

import numpy as np
import pytest

import ranza

DATA = b"".join(b"line %d\n" % (number * number) for number in range(20_000))
FRAME = ranza.compress(DATA, 1, chunk_size=4096)


def only(content, *names, **replaced):
    inner = io.BytesIO(content)
    methods = {name: getattr(inner, name) for name in names}
    methods |= {name: types.MethodType(method, inner) for name, method in replaced.items()}
    return types.SimpleNamespace(**methods)


def refuse(*_):
    raise io.UnsupportedOperation("no")


class ReadOnly(io.BufferedIOBase):
    def __init__(self, content):
        self.inner = io.BytesIO(content)

    def read(self, size):
        return self.inner.read(size)


class Inverting(io.BytesIO):
    def __init__(self, content):
        super().__init__(bytes(byte ^ 255 for byte in content))

    def read(self, size):
        return bytes(byte ^ 255 for byte in super().read(size))


class Delegating:
    def __init__(self, content):
        self.inner = io.BytesIO(bytes(byte ^ 255 for byte in content))

    def __getattr__(self, name):
        return getattr(self.inner, name)

    def read(self, size):
        return bytes(byte ^ 255 for byte in self.inner.read(size))


FORWARD_ONLY = [
    ReadOnly,
    lambda content: only(content, "read"),
    lambda content: only(content, read=lambda file, size: bytearray(file.read(min(size, 99)))),
    lambda content: only(content, "read", "tell", seek=refuse, seekable=lambda _: True),
    lambda content: only(content, "read", tell=refuse, seek=refuse, seekable=refuse),
]
REWINDING = [
    Inverting,
    Delegating,
    lambda content: only(content, "read", "seek"),
    lambda content: only(content, "read", "tell", seek=lambda file, *to: (file.seek(*to), None)[1]),
    lambda content: only(content, "read", seek=lambda file, offset: file.seek(offset)),
    lambda content: only(content, "read", "seek", "tell", seekable=lambda _: False),
]


@pytest.mark.parametrize("make", FORWARD_ONLY + REWINDING)
def test_what_gzip_reads_is_read(make):
    for module in (gzip, ranza):
        file = module.open(make(module.compress(DATA, 1)))
        assert file.readline() == b"line 0\n"
        assert (file.seek(200_000), file.read()) == (200_000, DATA[200_000:])
        if make in REWINDING:
            assert (file.seek(5), file.read(9)) == (5, DATA[5:14])
            assert (file.seek(-9, io.SEEK_END), file.read()) == (len(DATA) - 9, DATA[-9:])
        else:
            with pytest.raises((io.UnsupportedOperation, AttributeError)):
                file.seek(5)


@pytest.mark.parametrize(
    "result",
    [len, lambda data: len(data) // 2, *(lambda _, it=it: it for it in (None, True, 0, 1, "ok"))],
)
def test_what_gzip_writes_to_is_written_to(result):
    parts = []
    sink = types.SimpleNamespace(write=lambda data: parts.append(data) or result(data))
    with ranza.open(sink, "wt", 1, encoding="ascii") as file:
        file.write(DATA.decode())
    assert ranza.decompress(b"".join(parts)) == DATA


def test_short_writes_are_completed_and_refused_ones_reported():
    for most in (1, 1000):
        sink = only(b"", "getvalue", write=lambda file, data, most=most: file.write(data[:most]))
        with ranza.open(sink, "wb", 1) as file:
            file.write(DATA[:9999])
        assert ranza.decompress(sink.getvalue()) == DATA[:9999]
    near, far = os.pipe()
    os.set_blocking(far, False)
    with open(near, "rb"), open(far, "wb", 0) as pipe, ranza.open(pipe, "wb", 1) as file:
        with pytest.raises(BlockingIOError):
            file.write(random.randbytes(20 << 20))
        with pytest.raises(OSError, match="earlier write"):
            file.write(b"more")


@pytest.mark.parametrize("cut", [0, 1])
def test_any_calls_answer_as_bz2s_do(cut):
    rng = random.Random(cut)
    theirs = bz2.open(io.BytesIO(bz2.compress(DATA, 1)))  # noqa: SIM115
    # Without its last byte a file has no index, and only its end is an error.
    ours, reach = ranza.open(io.BytesIO(FRAME[: len(FRAME) - cut])), len(DATA) + 999 - 99_999 * cut
    for _ in range(60):
        calls = [("read", rng.randrange(9000)), ("readline",), ("readline", 3), ("tell",)]
        calls += [("seek", rng.randrange(-999, reach)), ("seek", -rng.randrange(99_999), 1)]
        calls += [] if cut else [("seek", rng.randrange(-99, 99), 2), ("read",), ("read", None)]
        name, *arguments = rng.choice(calls)
        assert getattr(ours, name)(*arguments) == getattr(theirs, name)(*arguments)


def test_a_file_is_read_as_it_grows_and_the_error_comes_at_the_cut(tmp_path):
    path = tmp_path / "log.rnz"
    with ranza.open(path, "wb") as writer, ranza.open(path) as reader:
        with pytest.raises(EOFError):
            reader.read()
        for line in (b"one\n", b"two\n"):
            writer.write(line)
            writer.flush()
            assert reader.readline() == line
            with pytest.raises(EOFError):
                reader.readline()
        writer.close()
        assert reader.read() == b""
        with ranza.open(path, "ab") as appender:
            appender.write(b"three\n")
        assert reader.read() == b"three\n"


def test_all_before_a_fault_is_read_and_a_seek_gets_past_it():
    middle, lines = len(FRAME) // 2, []
    for content in (FRAME[:middle], FRAME[:middle] + b"xx" + FRAME[middle + 2 :]):
        file = ranza.open(io.BytesIO(content))
        with pytest.raises(OSError, match=r"cut short|corrupt"):
            lines[:] = []
            lines.extend(file)
        assert len(DATA) // 3 < len(b"".join(lines)) and DATA.startswith(b"".join(lines))
    assert (file.seek(-9, io.SEEK_END), file.read()) == (len(DATA) - 9, DATA[-9:])


@pytest.mark.parametrize("make", [io.BytesIO, ReadOnly])
def test_empty_padded_and_foreign_files(make):
    assert ranza.open(make(b"")).read() == b""
    padded = [FRAME + bytes(1), FRAME + bytes(100_000), FRAME + bytes(100_000) + FRAME]
    for content in (DATA, bytes(99), FRAME + b"junk", *padded):
        file = ranza.open(make(content))
        with pytest.raises(OSError, match=r"Ranza format|garbage"):
            file.read()


def test_descriptors_names_and_modes(tmp_path):
    path = tmp_path / "a.rnz"
    for mode in ("wb", "rb"):
        with open(path, mode) as inner, ranza.open(inner, mode) as file:
            assert (file.fileno(), file.name, file.mode) == (inner.fileno(), inner.name, mode)
        with pytest.raises(ValueError, match="closed"):
            file.fileno()
    with pytest.raises(io.UnsupportedOperation):
        ranza.open(only(FRAME, "read")).fileno()
    with pytest.raises(TypeError, match="binary"):
        ranza.open(io.StringIO("text"))


def test_libraries_that_probe_their_files(tmp_path):
    path, numbers = tmp_path / "a.rnz", np.arange(9999)
    with ranza.open(path, "wb") as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("name", DATA)
    with ranza.open(path) as file:
        assert zipfile.ZipFile(file).read("name") == DATA
    with ranza.open(path, "wb") as file:
        np.save(file, numbers)
    with ranza.open(path) as file:
        assert (np.load(file) == numbers).all()
