"""The caller's buffers, while other threads run and after calls fail."""

import contextlib
import io
import sys
import threading
import time

import numpy as np
import pytest

import ranza
from ranza import coder, indexed

RNG = np.random.default_rng(3)
WORDS = RNG.integers(97, 123, (300, 7), "u1")
TEXTS = WORDS[RNG.integers(0, 300, (2, 50_000))].reshape(2, -1)
MODEL = ranza.Model.train([TEXTS[0, :9999]], states=50)
BANK = indexed.Bank.gaussian([3.0])


@contextlib.contextmanager
def meanwhile(step):
    def repeat():
        while not done.is_set():
            step()

    done, thread = threading.Event(), threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def changing(array, versions):
    return meanwhile(lambda: [np.copyto(array, version) for version in versions])


@pytest.mark.parametrize("level", [1, 3, None])
@pytest.mark.parametrize("threads", [1, 2])
def test_a_frame_decodes_although_its_input_was_changing(level, threads):
    array = TEXTS[0].copy()
    with changing(array, TEXTS):
        for data in [array, array.data.toreadonly()] * 10:
            frame = ranza.compress(data, level, threads=threads, chunk_size=1 << 17)
            assert len(ranza.decompress(frame)) == array.size


def test_a_message_decodes_although_its_symbols_were_changing():
    versions = (RNG.normal(0, 3, (2, 200_000)) ** 3).astype("i4")
    symbols, indices = versions[0].copy(), np.zeros(200_000, "u4")
    with changing(symbols, versions):
        for _ in range(30):
            assert (BANK.decode(BANK.encode(symbols, indices), indices) == versions).any(0).all()


def test_a_frame_that_changes_gives_its_bytes_or_an_error():
    frames = [np.frombuffer(ranza.compress(text, 3), "u1") for text in TEXTS]
    array = frames[0].copy()
    damaged = np.concatenate([array[:99], frames[1][99:9999], array[9999:]])
    with changing(array, [damaged, frames[0]]):
        for _ in range(50):
            with contextlib.suppress(ranza.CorruptError):
                assert ranza.decompress(array) == TEXTS[0].tobytes()


def closed_file():
    with ranza.open(io.BytesIO(), "wb") as file:
        return file


@pytest.mark.parametrize(
    "call",
    [
        ranza.decompress,
        ranza.decoded_size,
        lambda data: ranza.compress(data, 10),
        lambda data: ranza.decompress_into(b"junk", data),
        ranza.Model,
        indexed.Bank,
        lambda data: BANK.decode(data, [0]),
        lambda data: indexed.Decoder(BANK, data),
        lambda data: MODEL.decompress_record(data, max_size=1),
        lambda data: coder.RangeDecoder(data, "one too many"),
        lambda data: closed_file().write(data),
        lambda data: ranza.open(io.BytesIO(b"junk")).readinto(data),
    ],
)
def test_a_call_that_fails_lets_go_of_the_buffer(call):
    data = bytearray(b"\xfe" * 100_000)
    with pytest.raises((ranza.RanzaError, ValueError, TypeError)) as failure:
        call(data)
    data.append(0)
    assert failure.tb is not None


def test_a_call_that_fails_lets_go_of_a_view_that_was_made_for_it():
    data = bytearray(99)
    with pytest.raises(ranza.CorruptError) as failure:
        ranza.decompress(memoryview(data)[1:])
    data.append(0)
    assert failure.tb is not None


def test_a_profiler_that_keeps_stack_frames_holds_no_buffer():
    def sample():
        samples.append(sys._current_frames())
        time.sleep(0.0002)

    samples, data = [], bytearray(TEXTS.tobytes() * 4)
    with meanwhile(sample):
        for _ in range(10):
            frame = bytearray(ranza.compress(data, 1))
            assert ranza.decompress(frame) == data
            assert ranza.decompress_into(frame, data) == len(data)
            assert ranza.open(io.BytesIO(frame)).readinto(data) == len(data)
            with ranza.open(io.BytesIO(), "wb", 1) as file:
                file.write(data)
            for buffer in (frame, data):
                buffer.append(0)


@pytest.mark.parametrize(
    "view", [lambda a: a[::2], np.transpose, lambda a: a[::-1].view(np.recarray)]
)
def test_strided_records_bring_no_stray_memory(view):
    records = view(np.zeros((10, 10), np.dtype("u1,f8", align=True)))
    np.full(records.nbytes, 83, "u1")
    assert ranza.decompress(ranza.compress(records)) == bytes(records.nbytes)
