"""PyTorch's tensors, and compressed safetensors files beside the safetensors package."""

import io
import json
import subprocess
import sys

import numpy as np
import pytest
import safetensors
import safetensors.numpy
import safetensors.torch
import torch
from test_ranges import Counting

import ranza
import ranza.safetensors
from ranza.safetensors import SafetensorError, safe_open

VALUES = torch.randn(40, 30, 5, generator=torch.Generator().manual_seed(1)) * 9
PLAIN = [torch.float32, torch.float16, torch.int64, torch.uint8, torch.bool, torch.complex64]
DTYPES = [*PLAIN, torch.bfloat16, torch.float8_e4m3fn]
ALL, EVERY_THIRD = slice(None), slice(1, None, 3)
INDICES = [ALL, 3, -1, slice(7, 9), EVERY_THIRD, (ALL, slice(2, 4)), (5, EVERY_THIRD), (..., 1)]


def raw(tensor):
    return bytes(
        tensor.resolve_conj().clone(memory_format=torch.contiguous_format).untyped_storage()
    )


@pytest.mark.parametrize("dtype", DTYPES)
def test_tensors_go_there_and_back(dtype):
    whole = VALUES[:4].to(dtype)
    for tensor in (
        whole,
        whole[1:],
        whole.mT,
        whole.conj(),
        whole[0, :1, 0],
        whole[0, 0, 0],
        whole[:0],
    ):
        frame, out = ranza.compress(tensor, 1), torch.empty(tensor.shape, dtype=dtype)
        assert ranza.decompress_into(frame, out) == tensor.nbytes
        assert ranza.decompress(frame) == raw(out) == raw(tensor)


def test_a_tensors_type_chooses_the_transform_and_it_can_be_a_base():
    weights = torch.nn.Parameter(VALUES.bfloat16())
    assert ranza.compress(weights, 1) == ranza.compress(raw(weights), 1, array="bf16")
    assert ranza.compress(VALUES, 1) == ranza.compress(VALUES.numpy(), 1)
    assert len(ranza.compress(weights, 1, base=weights)) < 200


def test_tensors_without_plain_bytes_are_refused():
    frame = ranza.compress(VALUES)
    with pytest.raises(ranza.ArgumentError, match="on meta"):
        ranza.compress(VALUES.to("meta"))
    with pytest.raises(ranza.DtypeError, match="sparse"):
        ranza.compress(VALUES.to_sparse())
    for out in (VALUES.clone().mT, VALUES.to(torch.complex64).conj()):
        with pytest.raises(ranza.ArgumentError, match="contiguous"):
            ranza.decompress_into(frame, out)


def test_pytorch_and_fsspec_stay_optional():
    script = """import sys
sys.modules["fsspec"] = None
import ranza.safetensors
assert ranza.compress(b"a") and "torch" not in sys.modules"""
    subprocess.run([sys.executable, "-c", script], check=True)


def same(ours, theirs):
    assert (type(ours), ours.dtype, ours.shape) == (type(theirs), theirs.dtype, theirs.shape)
    as_bytes = np.ndarray.tobytes if isinstance(ours, np.ndarray) else raw
    assert as_bytes(ours) == as_bytes(theirs)


@pytest.mark.parametrize(("framework", "dtypes"), [("np", PLAIN), ("pt", DTYPES)])
@pytest.mark.parametrize("has_base", [False, True])
def test_calls_answer_as_the_safetensors_packages_do(tmp_path, framework, dtypes, has_base):
    plain, packed, base = (tmp_path / name for name in ("plain", "packed", "base"))
    tensors = {str(dtype): VALUES[:8].to(dtype).clone() for dtype in dtypes}
    tensors |= {"größe": torch.tensor(3.5), "none": torch.zeros(0, 4), "big": VALUES}
    safetensors.torch.save_file(tensors, plain, {"format": "pt"})
    safetensors.torch.save_file({"big": VALUES * 1.0001}, base)
    options = {"base": base} if has_base else {}
    packed.write_bytes(ranza.compress(plain.read_bytes(), 1, **options))
    with (
        safetensors.safe_open(plain, framework) as theirs,
        safe_open(packed, framework, **options) as ours,
    ):
        for call in ("keys", "offset_keys", "metadata"):
            assert getattr(ours, call)() == getattr(theirs, call)()
        loaded = ranza.safetensors.load_file(packed, framework, **options)
        assert list(loaded) == theirs.offset_keys()
        for name, tensor in loaded.items():
            same(tensor, theirs.get_tensor(name))
            assert ours.get_slice(name).get_shape() == theirs.get_slice(name).get_shape()
            assert ours.get_slice(name).get_dtype() == theirs.get_slice(name).get_dtype()
        part = ours.get_slice("big")
        for index in INDICES:
            same(part[index], theirs.get_tensor("big")[index])
        with pytest.raises(SafetensorError, match="does not contain"):
            ours.get_tensor("other")
    same(part[2], loaded["big"][2])
    with pytest.raises(SafetensorError, match="closed"):
        ours.keys()


def test_a_tensor_or_some_rows_cost_only_their_own_chunks():
    rng = np.random.default_rng(1)
    tensors = {f"{number:02}": rng.normal(size=(64, 1024)).astype("f4") for number in range(20)}
    inner = Counting(ranza.compress(safetensors.numpy.save(tensors), 1, chunk_size=1 << 15))
    with safe_open(inner, "np") as file:
        for read, expected in [
            (lambda: file.get_tensor("11"), tensors["11"]),
            (lambda: file.get_slice("05")[9:11], tensors["05"][9:11]),
        ]:
            assert inner.fetched < 1 << 16
            inner.fetched = 0
            same(read(), expected)
            assert inner.fetched < expected.nbytes + (1 << 15)
            inner.fetched = 0


def stored(header, data=bytes(4)):
    text = header if isinstance(header, bytes) else json.dumps(header).encode()
    return len(text).to_bytes(8, "little") + text + data


GOOD = {"dtype": "F32", "shape": [1], "data_offsets": [0, 4]}


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"just some text",
        stored(b"[" * 99_999),
        stored([]),
        stored({"a": GOOD}, bytes(5)),
        stored({"a": GOOD, "b": GOOD}),
        stored({"a": GOOD, "__metadata__": {"number": 1}}),
        *(stored({"a": GOOD | it}) for it in ({"shape": [2]}, {"shape": [-1, -1]}, {"dtype": "X"})),
    ],
    ids=lambda content: str(len(content)),
)
def test_what_the_safetensors_package_refuses_is_refused(content):
    with pytest.raises(safetensors.SafetensorError):
        safetensors.numpy.load(content)
    with pytest.raises(SafetensorError):
        safe_open(io.BytesIO(ranza.compress(content, 1)), "np")
