"""The codecs are named only by their ids, so these tests also prove the entry points."""

import json
import os

import dask.array
import numcodecs
import numpy as np
import pytest
import zarr
from dask.distributed import Client, LocalCluster
from zarr.codecs import BytesCodec, Crc32cCodec, GzipCodec

import ranza
from ranza.zarr import RanzaCodec

WEIGHTS = np.random.default_rng(4).normal(0, 0.05, (1024, 512)).astype("f4")
CODEC = {"name": "ranza", "configuration": {"level": 1}}


@pytest.mark.parametrize("order", ["C", "F"])
def test_numcodecs_and_zarr_format_2(order):
    codec, data = numcodecs.get_codec({"id": "ranza"}), WEIGHTS.copy(order)
    frame, out = codec.encode(data), np.empty_like(data)
    assert len(frame) < 0.85 * data.nbytes
    assert codec.decode(frame) == data.tobytes("A")
    assert (codec.decode(frame, out) == data).all()
    store = {}
    zarr.create_array(store, data=data, zarr_format=2, order=order, compressors=codec)
    assert (zarr.open_array(store)[:] == data).all()


def test_numcodecs_treats_any_fortran_buffer_as_other_codecs_do():
    data = WEIGHTS.copy("F")
    ours, theirs = numcodecs.get_codec({"id": "ranza"}), numcodecs.Zlib(1)
    frame, out = ours.encode(memoryview(data)), np.empty_like(data)
    assert ours.decode(frame) == theirs.decode(theirs.encode(memoryview(data)))
    ours.decode(frame, memoryview(out))
    assert (out == data).all()


@pytest.mark.parametrize("dtype", ["<i4", ">i4"])
@pytest.mark.parametrize(("endian", "stored"), [("little", "<i4"), ("big", ">i4")])
def test_zarr_3_follows_the_order_of_its_bytes_codec(dtype, endian, stored):
    walk, store = (100 * WEIGHTS).astype("i4").cumsum().astype(dtype), {}
    serializer = BytesCodec(endian=endian)
    zarr.create_array(store, data=walk, chunks=walk.shape, serializer=serializer, compressors=CODEC)
    assert store["c/0"].to_bytes() == ranza.compress(walk.astype(stored), 1)
    assert (zarr.open_array(store)[:] == walk).all()


@pytest.mark.parametrize(("zarr_format", "codec"), [(2, {"id": "ranza"}), (3, RanzaCodec())])
def test_the_default_finds_repeats(zarr_format, codec):
    rows = np.tile(WEIGHTS[:2].ravel(), (100, 1))
    array = zarr.create_array(
        {}, data=rows, chunks=rows.shape, zarr_format=zarr_format, compressors=codec
    )
    assert array.nbytes_stored() < rows.nbytes / 20


def test_numpy_integers_are_settings():
    codec = numcodecs.get_codec({"id": "ranza", "level": np.int64(2)})
    assert json.loads(json.dumps(codec.get_config()))["level"] == 2
    store = {}
    zarr.create_array(store, data=WEIGHTS[0], compressors=RanzaCodec(level=np.uint8(2)))
    assert zarr.open_array(store).compressors == (RanzaCodec(level=2),)


@pytest.mark.parametrize("dtype", ["u1", "i2", ">f8", "c8", "bool"])
def test_zarr_3_with_shards(dtype):
    data, store = (100 * WEIGHTS).astype("i2").astype(dtype), {}
    zarr.create_array(store, data=data, chunks=(64, 512), shards=(512, 512), compressors=CODEC)
    assert (zarr.open_array(store)[100:900] == data[100:900]).all()


def test_a_cluster_of_two_processes_writes_and_reads(tmp_path):
    path = tmp_path / "weights.zarr"
    target = zarr.create_array(
        path, shape=WEIGHTS.shape, chunks=(128, 512), dtype="f4", compressors=CODEC
    )
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **local) as cluster, Client(cluster) as client:
        assert len(set(client.run(os.getpid).values()) - {os.getpid()}) == 2
        dask.array.from_array(WEIGHTS, chunks=(128, 512)).store(target, lock=False)
        assert (dask.array.from_zarr(str(path)).compute() == WEIGHTS).all()
    assert (path / "c/0/0").read_bytes() == ranza.compress(WEIGHTS[:128], 1)


def test_a_chunk_is_limited_by_its_shape_or_its_output():
    store, large = {}, ranza.compress(bytes(4 << 20), 1)
    array = zarr.create_array(store, data=np.ones(1000, "u1"), compressors=CODEC)
    store["c/0"] = type(store["c/0"]).from_bytes(large)
    with pytest.raises(ranza.LimitError):
        array[:]
    with pytest.raises(ranza.ArgumentError):
        numcodecs.get_codec({"id": "ranza"}).decode(large, bytearray(1000))


def test_the_limit_leaves_room_for_other_codecs_and_for_strings():
    for data, compressors in [
        (np.random.default_rng(0).integers(0, 256, 99, "u1"), [GzipCodec(), Crc32cCodec(), CODEC]),
        (np.array(["long" * 999_999], "T"), CODEC),
    ]:
        assert (zarr.create_array({}, data=data, compressors=compressors)[:] == data).all()
