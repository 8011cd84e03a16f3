import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import * as ranza from "ranza";
import { browse } from "./browser.js";
import { checks, lines } from "./streams.js";

const { RANZA, ROOT } = process.env;

writeFileSync("visits.jsonl", Buffer.concat(lines));
execFileSync(RANZA, ["train", "--lines", "-f", "-o", "visits.rnzm", "visits.jsonl"], {
  stdio: "pipe",
});
const models = ["visits.rnzm", `${ROOT}/tests/assets/v1-text.rnzm`].map((path) =>
  readFileSync(path),
);

for (const [name, check] of Object.entries(checks)) test(name, () => check(ranza, models));

test("a frame with a model is the command's", () => {
  const input = Buffer.concat(lines.slice(0, 20));
  const frame = execFileSync(RANZA, ["-c", "-D", "visits.rnzm"], { input });
  assert(frame.equals(ranza.compress(input, { model: new ranza.Model(models[0]) })));
});

test("streams and models work in Chromium", async (context) => {
  const { page, origin } = await browse(context);
  await page.goto(`${origin}/package.json`);
  const run = async ([name, files]) => {
    const { checks } = await import("/streams.js");
    const models = files.map((bytes) => Uint8Array.from(bytes));
    await checks[name](await import("/node_modules/ranza/dist/index.js"), models);
  };
  for (const name of Object.keys(checks)) {
    await context.test(name, () => page.evaluate(run, [name, models.map((bytes) => [...bytes])]));
  }
});
