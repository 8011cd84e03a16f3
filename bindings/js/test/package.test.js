import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { compress, decompress, MAX_SIZE, Model, RanzaError } from "ranza";
import { random, samples } from "./samples.js";

const { RANZA, ROOT } = process.env;

const command = (input, ...flags) =>
  execFileSync(RANZA, ["-c", ...flags], { input, maxBuffer: MAX_SIZE, stdio: "pipe" });
const same = (a, b) => Buffer.compare(a, b) === 0;
const fails = (code, call) =>
  assert.throws(call, (error) => error instanceof RanzaError && error.code === code);

test("frames are the command's, byte for byte", () => {
  for (const [length, levels] of [
    [0, [1, 9]],
    [333, [1, 3]],
    [4099, [1, 3, 9]],
    [50_001, [1, 2, 3, 4, 6, 8]],
    [1_100_003, [1]],
  ]) {
    for (const [kind, data] of Object.entries(samples(length))) {
      for (const level of levels) {
        const frame = compress(data, { level });
        assert(same(frame, command(data, `-${level}`)), `${kind}, ${length} bytes, level ${level}`);
        assert(same(decompress(frame), data), `${kind}, ${length} bytes, level ${level}`);
      }
    }
  }
  const { audio, text } = samples(20_000);
  assert(same(compress(text), command(text)));
  for (const method of ["matches", "tables"]) {
    assert(same(compress(text, { method }), command(text, "--method", method)));
  }
  assert(
    same(compress(audio, { array: "i16,channels=2" }), command(audio, "--array=i16,channels=2")),
  );
});

test("every length comes back", () => {
  for (const data of Object.values(samples(700))) {
    for (let length = 0; length <= data.length; length++) {
      const part = data.subarray(0, length);
      assert(same(decompress(compress(part, { level: 1 })), part), `${length} bytes`);
    }
  }
});

test("the files that releases wrote open", () => {
  const folder = `${ROOT}/tests/assets`;
  const path = `${folder}/v2-based.base`;
  const base = readFileSync(path);
  const names = readdirSync(folder).filter((name) => name.endsWith(".rnz"));
  assert(names.length > 20);
  for (const name of names) {
    const frame = readFileSync(`${folder}/${name}`);
    const modelPath = `${folder}/${name.includes("values") ? "v3-values" : "v1-text"}.rnzm`;
    const model = new Model(readFileSync(modelPath));
    const flags = ["-d", "--base", path, "-D", modelPath];
    if (name.includes("trained")) fails("MissingModel", () => decompress(frame));
    assert(same(decompress(frame, { base, model }), command(frame, ...flags)), name);
    if (name.includes("based")) {
      fails("MissingBase", () => decompress(frame));
      fails("WrongBase", () => decompress(frame, { base: base.subarray(1) }));
    }
  }
});

test("any buffer or view is taken as its bytes, and results are the caller's", () => {
  const numbers = Float32Array.from({ length: 1000 }, (_, at) => at);
  const bytes = new Uint8Array(numbers.buffer);
  for (const data of [numbers, numbers.buffer, new DataView(numbers.buffer), Buffer.from(bytes)]) {
    assert(same(decompress(compress(data).buffer), bytes));
  }
  const part = decompress(compress(numbers.subarray(10, 20)));
  const joined = decompress(Buffer.concat([compress(bytes), compress(new Uint8Array(1 << 24))]));
  assert.equal(joined.length, 4000 + (1 << 24));
  assert.deepEqual(new Float32Array(part.buffer), numbers.slice(10, 20));
});

test("the size limit is exact", () => {
  const frame = compress(new Uint8Array(5000));
  assert.equal(decompress(frame, { maxSize: 5000 }).length, 5000);
  fails("LimitExceeded", () => decompress(frame, { maxSize: 4999 }));
  assert.equal(decompress(frame, { maxSize: Infinity }).length, 5000);
  const part = compress(new Uint8Array(1 << 24), { level: 1 });
  // 257 of them come to 2^24 again in 32 bits.
  for (const count of [65, 257]) {
    fails("LimitExceeded", () => decompress(Buffer.concat(Array(count).fill(part))));
  }
  fails("LimitExceeded", () => compress(new Uint8Array(MAX_SIZE + 1)));
});

test("mistakes get typed errors, and leave the module working", () => {
  const { text } = samples(3000);
  const frame = compress(text);
  for (const data of ["text", [1, 2], 5, null, undefined]) {
    fails("InvalidArgument", () => compress(data));
    fails("InvalidArgument", () => decompress(data));
  }
  for (const level of [0, 10, 1.5, "3", NaN, 2 ** 32 + 1, 3n, null]) {
    fails("InvalidArgument", () => compress(text, { level }));
  }
  for (const options of [3, null, { array: "f31" }, { array: 4 }, { method: "lz" }]) {
    fails("InvalidArgument", () => compress(text, options));
  }
  for (const maxSize of [-1, NaN, "9"])
    fails("InvalidArgument", () => decompress(frame, { maxSize }));
  fails("NotRanza", () => decompress(text));
  fails("Truncated", () => decompress(frame.subarray(0, 100)));
  fails("Corrupt", () => decompress(frame.with(100, frame[100] ^ 1)));
  fails("Unsupported", () => decompress(frame.with(4, 200)));
  assert(same(decompress(compress(text)), text));
});

test("a lack of memory is a typed error, and leaves the module working", () => {
  const script = `
    import assert from "node:assert/strict";
    import { compress, decompress } from "ranza";
    const text = Buffer.from(Array.from({ length: 400_000 }, (_, at) => at * at).join());
    const frame = compress(text, { level: 1 });
    const withoutArrays = (call) => {
      const real = Uint8Array;
      globalThis.Uint8Array = new Proxy(real, {
        construct: (_, given) => new real(...(given[0] === text.length ? [2 ** 53] : given)),
      });
      try { call(); } finally { globalThis.Uint8Array = real; }
    };
    for (const call of [
      () => compress(new Uint8Array(1 << 26)),
      () => compress(new Uint8Array(20 << 20), { level: 1 }),
      () => compress(text, { level: 9 }),
      () => decompress(new Uint8Array(1 << 26)),
      () => withoutArrays(() => decompress(frame)),
    ]) {
      assert.throws(call, { name: "RanzaError", code: "LimitExceeded" });
      assert(text.equals(decompress(compress(text, { level: 1 }))));
    }`;
  execFileSync(process.execPath, ["--wasm-max-mem-pages=512", "--input-type=module", "-e", script]);
});

test("damage is refused or harmless, and never traps", () => {
  const next = random(1);
  const inputs = [...Object.values(samples(2000)), samples(30_000).text];
  for (const data of inputs) {
    for (const level of [1, 3, 6, 9]) {
      const frame = compress(data, { level });
      for (let round = 0; round < (level === 9 ? 20 : 300); round++) {
        const at = Math.floor(frame.length * next() ** 3);
        // Long runs of set bits make the numbers that 32 bits cannot hold.
        const damaged = frame
          .slice()
          .fill(round % 2 ? 255 : 256 * next(), at, at + 1 + (round % 6));
        try {
          assert(same(decompress(damaged), data));
        } catch (error) {
          if (!(error instanceof RanzaError)) throw error;
        }
      }
    }
  }
});

test("the modules that pages fetch are small", () => {
  const read = (name) => readFileSync(new URL(name, import.meta.resolve("ranza")));
  assert(gzipSync(read("unpacker_bg.wasm"), { level: 9 }).length < 250_000);
  assert(gzipSync(read("packer_bg.wasm"), { level: 9 }).length < 535_000);
});
