import copy
import pickle

import constriction
import numpy as np
import pytest

import ranza
from ranza import coder, indexed, predictors

RNG = np.random.default_rng(3)


def test_per_symbol_tables_on_any_integer_arrays():
    scales = np.geomspace(0.11, 64, 64)
    bank = pickle.loads(pickle.dumps(indexed.Bank.gaussian(scales)))
    indices = RNG.integers(0, len(bank), (400, 300))
    symbols = RNG.normal(0, scales[indices]).round().astype("i4")
    symbols[0, 0] = -(2**31)
    message = bank.encode(symbols.T, indices.T)
    assert (bank.decode(message, indices.T) == symbols.T).all()
    assert bank.estimate(symbols, indices) == pytest.approx(len(message), rel=0.002)
    decoder = indexed.Decoder(bank, message)
    assert (np.stack([decoder.decode(column) for column in indices.T], 1) == symbols).all()
    decoder.finish()
    own = [indexed.Bank.from_cdfs([[0, 3, 7, 8]], -1), indexed.Bank.from_probabilities([[1, 2]])]
    for bank in [*own, indexed.Bank.laplace([2.0], 0.5)]:
        assert bank.decode(bank.encode([-1, 0, 99], [0, 0, 0]), [0, 0, 0]).tolist() == [-1, 0, 99]


@pytest.mark.parametrize("dtype", ["u4", "i4", "i8", ">i4", "u1"])
def test_short_slices_of_any_type_and_layout(dtype):
    bank = indexed.Bank.gaussian([0.5, 3, 20])
    indices, symbols = RNG.integers(0, 3, (5, 6, 7)), RNG.integers(-9, 9, (5, 6, 7))
    decoder = indexed.Decoder(bank, bank.encode(symbols, indices))
    for wrong in (np.array([-1], "i4"), np.array([1 << 32])):
        with pytest.raises(ranza.ArgumentError):
            decoder.decode(wrong)
    layouts = [
        np.ascontiguousarray,
        np.asfortranarray,
        lambda array: array.repeat(2, 1)[:, ::2],
        lambda array: np.frombuffer(b"x" + array.tobytes(), dtype, offset=1).reshape(6, 7),
        np.ndarray.tolist,
    ]
    for layout, given, expected in zip(layouts, indices.astype(dtype), symbols, strict=True):
        decoded = decoder.decode(layout(given))
        assert (decoded.dtype, decoded.tolist()) == (np.int32, expected.tolist())
    decoder.finish()


def test_each_fault_has_its_own_exception():
    bank, stack = indexed.Bank.gaussian([1.0]), coder.AnsStack()
    for error, call in [
        (ranza.DtypeError, lambda: bank.encode([0.5], [0])),
        (ranza.DtypeError, lambda: stack.push(np.zeros(3), coder.Uniform(4))),
        (ranza.ArgumentError, lambda: bank.encode([2**31], [0])),
        (ranza.ArgumentError, lambda: bank.encode([0], [1])),
        (ranza.ArgumentError, lambda: bank.encode([0], [0, 0])),
        (ranza.ArgumentError, lambda: stack.push([4, 1], coder.Uniform(4))),
        (ranza.ArgumentError, lambda: stack.push([1], coder.Bernoulli([0.5, 0.5]))),
        (ranza.ArgumentError, lambda: coder.Categorical([0.5, np.nan])),
        (ranza.ArgumentError, lambda: coder.Gaussian(0, 0, -5, 5)),
        (ranza.ArgumentError, lambda: predictors.Ctw(2, 2).code_length([-1])),
        (ranza.CorruptError, lambda: bank.decode(b"\x00\xff\xff\xff\xff", [0])),
    ]:
        with pytest.raises(error):
            call()
    assert stack.words().size == 0


def test_the_ans_stack_both_ways_against_constriction():
    models, weights = constriction.stream.model, np.array([0.3, 0.4, 0.2, 0.1])
    means, scales = RNG.uniform(-20, 20, 5000), RNG.uniform(0.2, 9, 5000)
    letters = RNG.choice(4, 5000, p=weights).astype("i4")
    numbers = RNG.normal(means, scales).round().astype("i4")
    our_models = coder.Categorical(weights), coder.Gaussian(means, scales, -99, 99)
    their_models = models.Categorical(weights, perfect=True), models.QuantizedGaussian(-99, 99)

    ours, theirs = coder.AnsStack(), constriction.stream.stack.AnsCoder()
    ours.push(letters, our_models[0])
    ours.push(numbers, our_models[1])
    theirs.encode_reverse(letters, their_models[0])
    theirs.encode_reverse(numbers, their_models[1], means, scales)
    ours, theirs = coder.AnsStack(theirs.get_compressed()), type(theirs)(ours.words())
    assert (ours.pop(our_models[1]) == numbers).all()
    assert (ours.pop(our_models[0], 5000) == letters).all()
    assert (theirs.decode(their_models[1], means, scales) == numbers).all()
    assert (theirs.decode(their_models[0], 5000) == letters).all()


BITS, ROWS = RNG.integers(0, 2, 600)[::2], RNG.random((300, 3))
SOURCES = [
    lambda: coder.Categorical(ROWS),
    lambda: coder.Uniform(7),
    lambda: coder.Bernoulli(ROWS[:, 0]),
    lambda: coder.Laplace(0.3, ROWS[:, 1], -4, 4),
    lambda: predictors.Dirichlet(2, [1, 2]),
    lambda: predictors.Markov(2, 2),
    lambda: predictors.Ctw(2, 3),
    lambda: predictors.Ppm(2, 3),
    lambda: predictors.Lz78(2),
    lambda: predictors.ImageContext(20),
]
CLONES = [copy.copy, copy.deepcopy, lambda original: pickle.loads(pickle.dumps(original))]


@pytest.mark.parametrize("make", SOURCES)
def test_both_coders_with_every_distribution_and_predictor(make):
    stack, encoder = coder.AnsStack(), coder.RangeEncoder()
    stack.push(BITS, make())
    encoder.encode(BITS, make())
    assert (coder.AnsStack(stack.words()).pop(make(), 300) == BITS).all()
    assert (coder.RangeDecoder(encoder.finish()).decode(make(), 300) == BITS).all()


@pytest.mark.parametrize("clone", CLONES)
@pytest.mark.parametrize("make", SOURCES)
def test_copies_go_on_alone_from_where_the_originals_stood(make, clone):
    encoder, stack, source = coder.RangeEncoder(), coder.AnsStack(), make()
    encoder.encode(BITS, source)
    stack.push(BITS, make())
    codes = []
    for each, its_source in [(clone(encoder), clone(source)), (encoder, source)]:
        each.encode(1 - BITS, its_source)
        codes.append(each.finish())
    assert codes[0] == codes[1]
    decoder, source = coder.RangeDecoder(codes[0]), make()
    decoder.decode(source, 300)
    for each, its_source in [(clone(decoder), clone(source)), (decoder, source)]:
        assert (each.decode(its_source, 300) == 1 - BITS).all()
    for each in (clone(stack), stack):
        assert (each.pop(make(), 300) == BITS).all()


@pytest.mark.parametrize("clone", CLONES)
def test_a_copy_of_a_slice_decoder_goes_on_alone(clone):
    bank, symbols = indexed.Bank.gaussian([9000.0]), RNG.integers(-9999, 9999, 9000)
    decoder = indexed.Decoder(clone(bank), bank.encode(symbols, 0 * symbols))
    decoder.decode([0] * 77)
    for each in (clone(decoder), decoder):
        assert (each.decode(0 * symbols[77:]) == symbols[77:]).all()
        each.finish()


def test_a_state_from_another_version_is_refused():
    version = ranza.__version__.encode()
    with pytest.raises(ranza.UnsupportedError, match="pickled by"):
        pickle.loads(pickle.dumps(coder.AnsStack()).replace(version, b"9" * len(version)))


def test_probability_tables():
    table = predictors.Dirichlet(2).probabilities([1, 0, 1])
    assert table.tolist() == [[0.5, 0.5], [0.25, 0.75], [0.5, 0.5], [0.375, 0.625]]
    symbols = predictors.Markov(3, 1).sample(200, seed=5)
    chances = predictors.Ctw(3, 2).probabilities(symbols)[np.arange(200), symbols]
    assert predictors.Ctw(3, 2).code_length(symbols) == pytest.approx(-np.log2(chances).sum())
