"""Reading here and there: what is fetched, and what is not fetched again."""

import io
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

import ranza

LINES = b"".join(b"line %d\n" % (number * number) for number in range(100_000))


class Counting(io.BytesIO):
    fetched = 0

    def read(self, size):
        data = super().read(size)
        self.fetched += len(data)
        return data


def test_reads_that_alternate_fetch_each_chunk_once():
    inner = Counting(ranza.compress(LINES, 1, chunk_size=1 << 17))
    with ranza.open(inner) as file:
        for step in range(50):
            for place in (at * (1 << 18) + 7 + 999 * step for at in range(4)):
                assert (file.seek(place), file.read(99)) == (place, LINES[place : place + 99])
            if step == 0:
                fetched = inner.fetched
    assert inner.fetched == fetched < 0.6 * len(inner.getvalue())


def flushed(data):
    coder = ranza.compressobj(3)
    steps = (data[start : start + 500] for start in range(0, len(data), 500))
    return (
        b"".join(coder.compress(it) + coder.flush(ranza.Z_SYNC_FLUSH) for it in steps)
        + coder.flush()
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda data: ranza.compress(data, 4, method="tables", chunk_size=1 << 14, parity=5),
        lambda data: ranza.compress(data, 3, long=True, chunk_size=1 << 14),
        lambda data: b"".join(
            ranza.compress(data[at:][:999], 1) for at in range(0, len(data), 999)
        ),
        flushed,
    ],
)
def test_ranges_whose_bytes_lie_in_several_places(make):
    data, rng = LINES[:300_000] * 3, random.Random(1)
    with ranza.open(io.BytesIO(make(data))) as file:
        for _ in range(40):
            start, size = rng.randrange(len(data)), rng.randrange(1 << rng.randrange(19))
            assert (file.seek(start), file.read(size)) == (start, data[start : start + size])


def test_a_growing_file_is_not_read_again_from_its_start(tmp_path):
    class Following(io.FileIO):
        fetched = 0

        def read(self, size):
            self.fetched += len(data := super().read(size))
            return data

    path = tmp_path / "log.rnz"
    with ranza.open(path, "wb", 1) as writer, Following(path) as inner, ranza.open(inner) as reader:
        for start in range(0, 200_000, 10_000):
            writer.write(LINES[start : start + 10_000])
            writer.flush()
            assert reader.read(10_000) == LINES[start : start + 10_000]
            with pytest.raises(EOFError):
                reader.read(1)
        assert inner.fetched < 1.1 * path.stat().st_size


def test_threads_that_share_a_reader_get_each_line_and_record_once():
    records = b"".join(b"%06d\n" % number for number in range(300_000))
    file = ranza.open(io.BytesIO(ranza.compress(records, 1, chunk_size=1 << 12)))
    ways = [file, iter(file.readline, b""), iter(lambda: file.read(7), b"")]
    with ThreadPoolExecutor(3) as threads:
        got = [line for lines in threads.map(list, ways) for line in lines]
    assert b"".join(sorted(got)) == records
