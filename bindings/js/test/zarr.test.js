import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { basename, resolve } from "node:path";
import { before, test } from "node:test";
import { FileSystemStore } from "@zarrita/storage";
import { build } from "esbuild";
import { compress } from "ranza";
import { register } from "ranza/zarr";
import * as zarr from "zarrita";
import { browse } from "./browser.js";
import { samples } from "./samples.js";

const { PYTHON } = process.env;
const STORES = ["rings.zarr", "rings-v2.zarr"];
const rings = Uint16Array.from({ length: 384 * 512 }, (_, at) => {
  const [y, x] = [Math.floor(at / 512) - 192, (at % 512) - 256];
  return Math.floor((x * x + y * y) / 8) % 1000;
});

const open = (name) => zarr.open(new FileSystemStore(resolve(name)), { kind: "array" });

before(() => execFileSync(PYTHON, ["write.py"]));

test("zarrita reads what Python wrote, within the reader's limit", async () => {
  for (const name of STORES) {
    register(zarr.registry);
    assert.deepEqual((await zarr.get(await open(name))).data, rings);
    register(zarr.registry, { maxSize: 1000 });
    await assert.rejects(zarr.get(await open(name)), ({ cause }) => cause.code === "LimitExceeded");
  }
});

test("Python reads what zarrita wrote", async () => {
  register(zarr.registry);
  const array = await zarr.create(new FileSystemStore(resolve("written.zarr")), {
    dtype: "uint16",
    shape: [384, 512],
    chunkShape: [100, 512],
    fillValue: 0,
    codecs: [
      { name: "bytes", configuration: { endian: "little" } },
      { name: "ranza", configuration: { level: 2, array: "u16" } },
    ],
  });
  await zarr.set(array, null, { data: rings, shape: [384, 512], stride: [512, 1] });
  const script = "import sys, zarr; sys.stdout.buffer.write(zarr.open_array('written.zarr')[:])";
  assert(execFileSync(PYTHON, ["-c", script]).equals(new Uint8Array(rings.buffer)));
});

test("an array's method is kept, and its shape limits its chunks", async () => {
  register(zarr.registry);
  const [store, { text }] = [new Map(), samples(50_000)];
  const configuration = { level: 4, method: "tables" };
  const shape = [text.length];
  const array = await zarr.create(store, {
    dtype: "uint8",
    shape,
    chunkShape: shape,
    fillValue: 0,
    codecs: [{ name: "bytes" }, { name: "ranza", configuration }],
  });
  await zarr.set(array, null, { data: Uint8Array.from(text), shape, stride: [1] });
  assert.deepEqual(store.get("/c/0"), compress(text, configuration));
  assert.notDeepEqual(store.get("/c/0"), compress(text, { level: 4, method: "matches" }));
  store.set("/c/0", compress(new Uint8Array(1 << 22)));
  await assert.rejects(zarr.get(array), ({ cause }) => cause.code === "LimitExceeded");
});

test("the example page shows the array in Chromium", async (context) => {
  const bundling = { bundle: true, format: "esm", external: ["ranza/*"] };
  await build({ entryPoints: ["view.js"], outfile: "bundle.js", ...bundling });
  const modules = new Set();
  const { page, origin } = await browse(context, (path) => {
    if (path.endsWith(".wasm")) modules.add(basename(path));
  });
  const greys = Uint8ClampedArray.from(rings, (value) => (255 * value) / 999);
  for (const name of STORES) {
    await page.goto(`${origin}/index.html?store=${name}`);
    assert.equal(await page.textContent("[data-done]"), `${name}: 384 × 512 of uint16`);
    const shown = await page.$eval("canvas", (canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((_, at) => at % 4 === 1).join();
    });
    assert(shown === greys.join());
  }
  assert.deepEqual([...modules], ["unpacker_bg.wasm"]);
});
