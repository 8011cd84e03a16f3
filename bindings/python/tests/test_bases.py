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
