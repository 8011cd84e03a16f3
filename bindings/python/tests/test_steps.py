"""`compressobj` and `decompressobj`, beside zlib's."""

import random
import zlib

import numpy as np
import pytest

import ranza

DATA = b"".join(b"line %d\n" % (number * number) for number in range(100_000))
BOTH = pytest.mark.parametrize("module", [zlib, ranza])


def pieces(data, longest):
    rng, start = random.Random(longest), 0
    while start < len(data):
        yield data[start : (start := start + rng.randint(0, longest))]


@pytest.mark.parametrize("level", [1, 3, None])
def test_any_pieces_give_the_one_call_frame(level):
    coder = ranza.compressobj(level, chunk_size=1 << 16)
    frame = b"".join(map(coder.compress, pieces(DATA, 400_000))) + coder.flush()
    assert frame == ranza.compress(DATA, level, chunk_size=1 << 16)
    assert coder.flush() == b""
    with pytest.raises(ranza.ArgumentError, match="ended"):
        coder.compress(b"more")
    assert ranza.compressobj(level).flush() == ranza.compress(b"", level)


@BOTH
def test_each_flushed_message_comes_out_at_once(module):
    coder, decoder = module.compressobj(3), module.decompressobj()
    for message in [b"", b"one", b"", DATA[:99_999], np.arange(9)]:
        sent = coder.compress(message) + coder.flush(zlib.Z_SYNC_FLUSH)
        assert (decoder.decompress(sent), decoder.eof) == (bytes(message), False)
    assert (decoder.decompress(coder.flush()), decoder.eof) == (b"", True)


@BOTH
@pytest.mark.parametrize("limit", [0, 999, 1 << 16])
@pytest.mark.parametrize("longest", [777, 1 << 22])
def test_a_decoder_stops_at_the_end_of_its_frame(module, limit, longest):
    frame, decoder, got = module.compress(DATA, 1), module.decompressobj(), []
    for data in pieces(frame + frame[:5000], longest):
        while data:
            got.append(decoder.decompress(data, limit))
            data = b"" if decoder.eof else decoder.unconsumed_tail
    assert max(map(len, got)) <= (limit or len(DATA))
    assert (b"".join(got), decoder.eof, decoder.unused_data) == (DATA, True, frame[:5000])


@BOTH
def test_a_tail_shows_that_the_limit_has_held_something_back(module):
    coder, decoder = module.compressobj(1), module.decompressobj()
    sent = coder.compress(bytes(99_999)) + coder.flush(module.Z_SYNC_FLUSH)
    assert len(decoder.decompress(sent, 10)) == 10
    assert decoder.unconsumed_tail
    assert (decoder.flush(), decoder.unconsumed_tail) == (bytes(99_989), b"")


def test_options_and_faults():
    coder = ranza.compressobj(1, base=DATA)
    frame = coder.compress(DATA) + coder.flush()
    assert ranza.decompressobj(base=DATA).decompress(frame) == DATA
    cut = ranza.decompressobj(base=DATA)
    assert (cut.decompress(frame[:-1]) + cut.flush(), cut.eof) == (DATA, False)
    for decoder, data, error in [
        (ranza.decompressobj(), frame, ranza.BaseFileError),
        (ranza.decompressobj(base=DATA, max_size=99), frame, ranza.LimitError),
        (ranza.decompressobj(), DATA, ranza.CorruptError),
    ]:
        for again in (data, b""):
            with pytest.raises(error):
                decoder.decompress(again)
    with pytest.raises(ranza.ArgumentError, match="flush mode"):
        ranza.compressobj().flush(9)
