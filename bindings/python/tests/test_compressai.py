"""The coders, which need no PyTorch. scripts/test-compressai tries the real package."""

import numpy as np
import pytest

import ranza
from ranza.compressai import BufferedRansEncoder, RansDecoder, RansEncoder
from ranza.compressai._coders import whole_messages
from ranza.indexed import Bank

RNG = np.random.default_rng(7)
TABLES = [[0, 9, 60_000, 65_535, 65_536], [0, 30_000, 65_536, 0, 0]], [5, 3], [-1, 4]
# So many rare values that it gets tiers.
SPIKE = [[0, *range(64_000, 65_537)]], [1538], [0]
SYMBOLS, INDEXES = RNG.integers(-3, 9, 9000).tolist(), RNG.integers(0, 2, 9000).tolist()


def test_padded_cdfs_give_the_bank_of_the_cut_ones():
    cdfs, lengths, offsets = map(np.array, TABLES)
    cut = Bank.from_cdfs([cdfs[0], cdfs[1, :3]], offsets)
    assert Bank.from_cdfs(cdfs, offsets, lengths).to_bytes() == cut.to_bytes()
    for wrong in ([5], [5, 6], [5, -1], [5, 4]):
        with pytest.raises(ranza.ArgumentError):
            Bank.from_cdfs(cdfs, offsets, wrong)


@pytest.mark.parametrize("form", [list, np.array])
def test_whole_and_sliced_messages_are_the_banks(form):
    tables, encoder, decoder = [form(each) for each in TABLES], BufferedRansEncoder(), RansDecoder()
    message = RansEncoder().encode_with_indexes(form(SYMBOLS), form(INDEXES), *tables)
    assert message == Bank.from_cdfs(TABLES[0], TABLES[2], TABLES[1]).encode(SYMBOLS, INDEXES)
    assert decoder.decode_with_indexes(message, form(INDEXES), *tables) == SYMBOLS
    for _ in range(2):
        decoder.set_stream(message)
        for part in (slice(0), slice(192), slice(192, None)):
            encoder.encode_with_indexes(form(SYMBOLS[part]), form(INDEXES[part]), *tables)
            assert decoder.decode_stream(form(INDEXES[part]), *tables) == SYMBOLS[part]
        assert encoder.flush() == message
    assert decoder.decode_with_indexes(encoder.flush(), [], *tables) == []


def test_one_stream_takes_other_cdfs_in_each_call():
    calls = [(INDEXES, TABLES), ([0] * 9000, SPIKE), (INDEXES[::-1], TABLES)]
    encoder, decoder = BufferedRansEncoder(), RansDecoder()
    for indexes, tables in calls:
        encoder.encode_with_indexes(SYMBOLS, indexes, *tables)
    decoder.set_stream(encoder.flush())
    for indexes, tables in calls:
        assert decoder.decode_stream(indexes, *tables) == SYMBOLS


def test_cdfs_that_change_in_place_between_messages_get_a_new_bank():
    tables, encoder = [np.array(each) for each in TABLES], RansEncoder()
    before = encoder.encode_with_indexes([4] * 999, [1] * 999, *tables)
    tables[0][1, 1] = 65_000
    assert len(encoder.encode_with_indexes([4] * 999, [1] * 999, *tables)) < len(before) / 9


def test_mistakes_are_argument_errors():
    for symbols, indexes in [([0], [2]), ([0], [-1]), ([0, 0], [0]), ([1 << 31], [0])]:
        for encoder in (RansEncoder(), BufferedRansEncoder()):
            with pytest.raises(ranza.ArgumentError):
                encoder.encode_with_indexes(symbols, indexes, *TABLES)
    with pytest.raises(ranza.ArgumentError, match="set_stream"):
        RansDecoder().decode_stream([0], *TABLES)


@pytest.mark.parametrize("kind", [list, np.array])
def test_tables_may_change_in_place(kind):
    versions = [[0, 60_000, 65_000, 65_536], [0, 100, 65_000, 65_536]]
    cdfs, offsets, symbols = kind([versions[0]]), kind([0]), [0, 1, 1, 0] * 50
    encoder, decoder = BufferedRansEncoder(), RansDecoder()
    steps = [(versions[0], 0), (versions[1], 0), (versions[1], -1)]
    for cdfs[0], offsets[0] in steps:
        encoder.encode_with_indexes(symbols, [0] * 200, cdfs, [4], offsets)
    decoder.set_stream(encoder.flush())
    for cdf, offset in steps:
        assert decoder.decode_stream([0] * 200, [cdf], [4], [offset]) == symbols


def test_a_string_of_another_coder_is_refused_where_it_is_decoded_whole():
    tables, rng = ([[0, 30_000, 65_000, 65_536]], [4], [0]), np.random.default_rng(0)
    ours = RansEncoder().encode_with_indexes([0, 1] * 99, [0] * 198, *tables)
    with whole_messages():
        assert RansDecoder().decode_with_indexes(ours, [0] * 198, *tables) == [0, 1] * 99
    for _ in range(100):
        with pytest.raises(ranza.CorruptError), whole_messages():
            RansDecoder().decode_with_indexes(ours[:1] + rng.bytes(99), [0] * 198, *tables)
