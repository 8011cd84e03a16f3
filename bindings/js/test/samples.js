/** A generator of numbers in [0, 1), the same on every run. */
export function random(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

/** One input for each way of coding, each of about `length` bytes. */
export function samples(length) {
  const next = random(length);
  const bytes = (draw) => Uint8Array.from({ length }, draw);
  const numbers = (Type, draw) =>
    new Uint8Array(Type.from({ length: length / Type.BYTES_PER_ELEMENT }, draw).buffer);
  const words = Array.from({ length: 300 }, () =>
    next()
      .toString(36)
      .slice(2, 4 + 8 * next()),
  );
  const prose = Array.from({ length: length / 2 }, () => words[Math.floor(300 * next() ** 3)]);
  return {
    constant: bytes(() => 7),
    noise: bytes(() => 256 * next()),
    sparse: bytes(() => (next() < 0.03 ? 256 * next() : 0)),
    bases: bytes(() => 65 + 4 * next()),
    skewed: bytes(() => -3 * Math.log(1 - next())),
    wide: bytes(() => 100 - 35 * Math.log(1 - next())),
    text: new TextEncoder().encode(prose.join(" ").slice(0, length)),
    audio: numbers(Int16Array, (_, at) => 9000 * Math.sin(at / 40) + 30 * next()),
    weights: numbers(Float32Array, () => (next() + next() - 1) / 20),
    prices: numbers(Float64Array, (_, at) => Math.round(at + 500 * next()) / 100),
  };
}
