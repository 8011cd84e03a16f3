import io
import tarfile
from importlib import metadata

import numpy as np
import pytest

import ranza

DATA = np.random.default_rng(2).geometric(0.2, 3_000_000).astype("u1").tobytes()


class Pipe(io.BytesIO):
    def seekable(self):
        return False


def test_any_writes_give_the_one_call_frame_and_reads_seek(tmp_path):
    path = tmp_path / "a.rnz"
    with ranza.open(path, "wb", level=1) as file:
        for start, end in [(0, 5), (5, 70_000), (70_000, 70_009), (70_009, len(DATA))]:
            assert file.write(DATA[start:end]) == end - start
        assert file.tell() == len(DATA)
    assert path.read_bytes() == ranza.compress(DATA, 1)
    with ranza.open(path) as file:
        assert file.seek(-100, io.SEEK_END) == len(DATA) - 100
        assert file.read() == DATA[-100:]
        file.seek(1_048_570)
        assert (file.read(12), file.tell()) == (DATA[1_048_570:1_048_582], 1_048_582)
        file.seek(0)
        assert file.read() == DATA
    with pytest.raises(ValueError, match="closed"):
        file.read()


def test_text_append_and_exclusive_modes(tmp_path):
    path = str(tmp_path / "a.rnz")
    for mode in ("xt", "at"):
        with ranza.open(path, mode, encoding="utf-8") as file:
            file.write("café\n")
    with pytest.raises(FileExistsError):
        ranza.open(path, "x")
    with pytest.raises(ranza.ArgumentError):
        ranza.open(path, "w", level=11)
    with pytest.raises(LookupError):
        ranza.open(path, "wt", encoding="utf-9")
    with ranza.open(path, "rt", encoding="utf-8") as file:
        assert list(file) == ["café\n"] * 2


def test_file_objects_stay_open_and_may_be_pipes_or_start_anywhere():
    target = io.BytesIO()
    target.write(b"header")
    with ranza.open(target, "w") as file, tarfile.open(fileobj=file, mode="w") as tar:
        tar.addfile(tarfile.TarInfo("empty"))
    target.seek(6)
    with tarfile.open(fileobj=ranza.open(target)) as tar:
        assert tar.getnames() == ["empty"]
    piped = ranza.open(Pipe(ranza.compress(DATA, 1)))
    assert (piped.seekable(), piped.read(3), piped.read()) == (False, DATA[:3], DATA[3:])


def test_faults_reach_the_caller():
    class Failing(io.BytesIO):
        def write(self, _):
            raise OSError(28, "full")

        def read(self, _):
            raise KeyError("mine")

    frame = ranza.compress(DATA, 1)
    for kind in (io.BytesIO, Pipe):
        with pytest.raises(ranza.TruncatedError):
            ranza.open(kind(frame[:-3])).read()
        with pytest.raises(ranza.CorruptError):
            ranza.open(kind(frame[:500_000] + b"xx" + frame[500_002:])).read()
    with pytest.raises(KeyError, match="mine"):
        ranza.open(Failing(frame))
    with pytest.raises(OSError, match="full"), ranza.open(Failing(), "w") as file:
        file.write(b"a")


def test_a_writer_says_that_it_cannot_seek():
    for mode in ("wb", "wt"):
        with ranza.open(io.BytesIO(), mode) as file, pytest.raises(OSError, match="cannot seek"):
            file.seek(6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("arguments", [{"compresslevel": 3}, {"mode": "q"}, {"level": "3"}])
def test_a_refused_argument_leaves_a_file_that_can_be_dropped(arguments):
    with pytest.raises((TypeError, ValueError)):
        ranza.open(io.BytesIO(), **arguments)
    ranza.RanzaFile.__new__(ranza.RanzaFile).close()


def test_the_package_carries_its_licences_and_a_description():
    package = metadata.distribution("ranza")
    texts = {file.name: file.read_text() for file in package.files if "LICENSE" in file.name}
    assert "Apache License" in texts["LICENSE-APACHE"] and "hereby granted" in texts["LICENSE-MIT"]
    assert "ranza.compress" in package.metadata["Description"]
