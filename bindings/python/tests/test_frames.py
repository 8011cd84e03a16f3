import array
import multiprocessing
import pickle
import resource
import threading
import time
import tracemalloc

import numpy as np
import pytest

import ranza

RNG = np.random.default_rng(1)
TEXT = b" ".join(RNG.choice([b"lane", b"slot", b"state", b"row", b"chunk\n"], 600_000))


@pytest.mark.parametrize("level", [None, *range(1, 10)])
def test_every_level(level):
    frame = ranza.compress(TEXT[:50_000], level=level)
    assert len(frame) < 26_000
    assert ranza.decompress(frame) == TEXT[:50_000]


def test_any_buffer_goes_in_as_its_bytes_in_c_order():
    grid = RNG.normal(size=(300, 200)).astype("f4")
    arrays = [grid, grid.T, grid[::2, ::-3], grid.astype(">f8"), np.array(1.5), grid[:0]]
    arrays += [np.arange(9).astype("M8[s]"), np.zeros(5, "i2,f8"), grid.astype("c8")]
    others = [b"", bytearray(TEXT), memoryview(TEXT)[::3], array.array("h", range(999))]
    for data in arrays + others:
        expected = data.tobytes() if hasattr(data, "tobytes") else bytes(data)
        assert ranza.decompress(ranza.compress(data, 1)) == expected


def test_the_dtype_guides_the_transform_and_threads_change_nothing():
    walk = RNG.integers(-9, 10, 800_000).cumsum().astype(">i4")
    frame = ranza.compress(walk, 1)
    assert len(frame) < 0.5 * len(ranza.compress(walk, 1, array="off"))
    assert frame == ranza.compress(walk, 1, threads=1)
    out = np.empty_like(walk)
    assert ranza.decompress_into(frame, out) == ranza.decoded_size(frame) == walk.nbytes
    assert (out == walk).all()


def test_each_fault_has_its_own_exception():
    frame, zeros = ranza.compress(TEXT, 1), ranza.compress(bytes(9 << 20))
    assert ranza.decompress(zeros) == bytes(9 << 20)
    for error, call in [
        (ranza.TruncatedError, lambda: ranza.decompress(frame[:-1])),
        (ranza.CorruptError, lambda: ranza.decompress(frame[:999] + b"xx" + frame[1001:])),
        (ranza.CorruptError, lambda: ranza.decompress(TEXT)),
        (ranza.UnsupportedError, lambda: ranza.decompress(frame[:4] + b"\x09" + frame[5:])),
        (ranza.LimitError, lambda: ranza.decompress(frame, max_size=1000)),
        (ranza.LimitError, lambda: ranza.decompress(zeros, max_size=1000)),
        (ranza.ArgumentError, lambda: ranza.compress(TEXT, 10)),
        (ranza.ArgumentError, lambda: ranza.decompress_into(frame, bytearray(9))),
        (ranza.ArgumentError, lambda: ranza.decompress_into(frame, TEXT)),
        (ranza.DtypeError, lambda: ranza.compress(np.array([None]))),
        (TypeError, lambda: ranza.compress("text")),
    ]:
        with pytest.raises(error):
            call()


def test_exceptions_pickle():
    error = pickle.loads(pickle.dumps(ranza.TruncatedError("cut")))
    assert (type(error), str(error)) == (ranza.TruncatedError, "cut")


def test_a_huge_declared_size_is_reserved_only_once_some_of_it_is_real():
    frame = ranza.compress(bytes(1 << 20), 1)
    damaged = next(
        candidate
        for at in range(6, len(frame))
        if declares_a_mebibyte(candidate := frame[:at] + bytes([frame[at] ^ 1]) + frame[at + 1 :])
    )
    tracemalloc.start()
    with pytest.raises(ranza.CorruptError):
        ranza.decompress(damaged * 4096)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 20


def declares_a_mebibyte(frame):
    try:
        return ranza.decoded_size(frame) == 1 << 20
    except ranza.RanzaError:
        return False


def test_models(tmp_path):
    lines = TEXT[:200_000].splitlines()
    ranza.Model.train(lines, states=200).save(tmp_path / "m.rnzm")
    model = pickle.loads(pickle.dumps(ranza.Model.load(tmp_path / "m.rnzm")))
    coded = model.compress_records(lines)
    assert model.decompress_records(coded) == lines
    assert model.decompress_record(coded[7]) == lines[7]
    assert sum(map(len, coded)) < 50_000
    frame = ranza.compress(TEXT[:300], model=model)
    assert ranza.decompress(frame, model=model) == TEXT[:300]
    with pytest.raises(ranza.ModelError, match=f"{model.fingerprint:016x}"):
        ranza.decompress(frame)


def test_neither_input_nor_output_is_copied():
    frame = ranza.compress(TEXT, 1)
    for call in (lambda: ranza.compress(TEXT, 1), lambda: ranza.decompress(frame)):
        tracemalloc.start()
        call()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert len(TEXT) <= peak < 1.1 * len(TEXT)


def test_other_threads_run_during_a_call():
    worker = threading.Thread(target=ranza.compress, args=(TEXT, 9))
    turns = 0
    worker.start()
    while worker.is_alive():
        time.sleep(0.001)
        turns += 1
    assert turns > 10


def test_memory_stays_flat():
    def peak_after(trips):
        for _ in range(trips):
            ranza.decompress(ranza.compress(TEXT, 1))
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

    settled = peak_after(50)
    assert peak_after(300) < 1.1 * settled


def round_trip():
    assert ranza.decompress(ranza.compress(TEXT, 1)) == TEXT


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_use_after_fork():
    round_trip()
    child = multiprocessing.get_context("fork").Process(target=round_trip, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0
