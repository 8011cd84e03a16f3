import io
import os

import numpy as np
import pytest
import zarr

import ranza
from ranza.numcodecs import Ranza
from ranza.zarr import RanzaCodec

TWICE = os.urandom(50_000) * 2


def through_a_file(level, method):
    sink = io.BytesIO()
    with ranza.open(sink, "wb", level, method=method) as file:
        file.write(TWICE)
    return sink.getvalue()


@pytest.mark.parametrize(
    ("level", "method", "finds_repeats"),
    [(1, "auto", False), (1, "matches", True), (2, "auto", True), (2, "tables", False)],
)
def test_the_method_reaches_every_way_in(level, method, finds_repeats):
    frame = ranza.compress(TWICE, level, method=method)
    assert ranza.decompress(frame) == TWICE
    assert (len(frame) < 51_000) == finds_repeats
    assert through_a_file(level, method) == frame

    codec = Ranza(level, method=method)
    assert Ranza.from_config({k: v for k, v in codec.get_config().items() if k != "id"}) == codec
    assert codec.encode(TWICE) == frame

    store, data = {}, np.frombuffer(TWICE, np.uint8)
    compressor = RanzaCodec(level=level, method=method)
    zarr.create_array(store, data=data, chunks=data.shape, compressors=compressor)
    assert (len(store["c/0"]) < 51_000) == finds_repeats
    assert zarr.open_array(store).compressors == (compressor,)


def test_an_unknown_method_names_the_known_ones():
    with pytest.raises(ValueError, match="auto, matches, tables or fields"):
        ranza.compress(b"", method="zstd")


def test_fields_shrink_a_table_from_level_2():
    table = b"".join(b"%d,%d,%d\n" % (row, row * row, row % 7) for row in range(20_000))
    frame = ranza.compress(table, 2, method="fields")
    assert len(frame) < len(ranza.compress(table, 2)) / 4
    assert ranza.decompress(frame) == table
