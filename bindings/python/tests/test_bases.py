import json

import numpy as np
import pytest

import ranza


def safetensors(tensors):
    header, offset = {}, 0
    for name, tensor in tensors.items():
        span = [offset, offset := offset + tensor.nbytes]
        header[name] = {"dtype": "F32", "shape": tensor.shape, "data_offsets": span}
    text = json.dumps(header).encode()
    return b"".join([len(text).to_bytes(8, "little"), text, *map(bytes, tensors.values())])


A, B = np.random.default_rng(1).normal(size=(2, 300, 200)).astype("f4")
OLD = safetensors({"a": A, "b": B})
NEW = safetensors({"model.b": B, "model.a": np.nextafter(A, np.float32(9))})


@pytest.fixture
def path(tmp_path):
    (tmp_path / "old").write_bytes(OLD)
    return tmp_path / "old"


def test_a_base_is_a_path_or_any_buffer(path):
    frame, out = ranza.compress(NEW, 1, base=OLD), bytearray(len(NEW))
    assert len(frame) < len(NEW) // 10
    for base in [path, str(path), bytearray(OLD), np.frombuffer(OLD, "u1")]:
        assert ranza.compress(NEW, 1, base=base) == frame
        assert ranza.decompress(frame, base=base) == NEW
    assert ranza.decompress_into(frame, out, base=path) == len(NEW)
    assert out == NEW


def test_files_take_a_base_and_never_overwrite_it(path):
    with ranza.open(path.with_name("new"), "wb", base=path) as file:
        file.write(NEW)
    assert path.with_name("new").stat().st_size < len(NEW) // 10
    with ranza.open(path.with_name("new"), base=path) as file:
        file.seek(300_000)
        assert file.read() == NEW[300_000:]
    with pytest.raises(ranza.BaseFileError), ranza.open(path.with_name("new")) as file:
        file.read()
    with pytest.raises(ranza.ArgumentError, match="would be the base"):
        ranza.open(path, "wb", base=path)
    assert path.read_bytes() == OLD


def test_a_missing_or_wrong_base_is_named(path):
    frame = ranza.compress(NEW, 1, base=path)
    for base in [None, b"", OLD[:-1] + b"?"]:
        with pytest.raises(ranza.BaseFileError, match="base"):
            ranza.decompress(frame, base=base)
    with pytest.raises(FileNotFoundError, match="gone"):
        ranza.decompress(frame, base=path.with_name("gone"))


def test_a_base_may_be_several_shards_or_their_index(tmp_path):
    one, two, index = tmp_path / "one", tmp_path / "two", tmp_path / "m.index.json"
    one.write_bytes(safetensors({"a": A}))
    two.write_bytes(ranza.compress(safetensors({"b": B})))
    index.write_text(json.dumps({"weight_map": {"a": "one", "b": "two"}}))
    frame = ranza.compress(NEW, 1, base=[one, safetensors({"b": B})])
    assert len(frame) < len(NEW) // 10
    assert ranza.decompress(frame, base=index) == ranza.decompress(frame, base=(two, one)) == NEW
    with pytest.raises(ranza.ArgumentError, match="would be the base"):
        ranza.open(two, "wb", base=index)


def test_long_finds_repeats_in_earlier_chunks(tmp_path):
    frame = ranza.compress(OLD * 3, 1, chunk_size=1 << 16, long=True)
    assert len(frame) < len(OLD)
    assert ranza.decompress(frame) == OLD * 3
    with ranza.open(tmp_path / "huge", "wb", long=32) as file:
        file.write(OLD)
    with pytest.raises(ranza.LimitError, match="long=32"):
        ranza.decompress((tmp_path / "huge").read_bytes())
    with ranza.open(tmp_path / "huge", long=32) as file:
        assert file.read() == OLD
