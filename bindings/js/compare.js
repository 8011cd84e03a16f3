// `node compare.js FILE...`, after `./build`: decoding speeds in MB/s beside npm's portable zstd
// decoders, as a Markdown table. Needs the `zstd` command.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import * as bokuweb from "@bokuweb/zstd-wasm";
import * as fzstd from "fzstd";
import Zstd from "numcodecs/zstd";
import { compress, decompress } from "ranza";
import { ZSTDDecoder } from "zstddec";

const [zstddec, numcodecs] = [new ZSTDDecoder(), Zstd.fromConfig({})];
await Promise.all([bokuweb.init(), zstddec.init()]);
const peers = {
  "@bokuweb/zstd-wasm": (frame) => bokuweb.decompress(frame),
  zstddec: (frame, length) => zstddec.decode(frame, length),
  numcodecs: (frame) => numcodecs.decode(frame),
  fzstd: (frame) => fzstd.decompress(frame),
};

/** The best speed of each job, which take turns. The first rounds also let the compiler settle. */
async function race(data, jobs) {
  const best = jobs.map(() => Infinity);
  for (let round = 0; round < Number(process.env.ROUNDS ?? 8); round++) {
    for (const [index, job] of jobs.entries()) {
      const start = performance.now();
      const decoded = await job();
      best[index] = Math.min(best[index], performance.now() - start);
      if (Buffer.compare(decoded, data) !== 0) throw new Error(`contender ${index} lost data`);
    }
  }
  return best.map((milliseconds) => data.length / milliseconds / 1000);
}

const mean = (values) => Math.exp(values.reduce((sum, v) => sum + Math.log(v), 0) / values.length);

console.log(
  `| Level | Size over zstd's | Ranza | ${Object.keys(peers).join(" | ")} | Over the fastest |`,
);
console.log(`|---|${"--:|".repeat(Object.keys(peers).length + 3)}`);
for (const level of [1, 3]) {
  const rows = [];
  for (const path of process.argv.slice(2)) {
    const data = readFileSync(path);
    const ours = compress(data, { level });
    const theirs = execFileSync("zstd", [`-${level}`, "-c", path], { maxBuffer: 2 ** 30 });
    const others = Object.values(peers).map((decode) => () => decode(theirs, data.length));
    const speeds = await race(data, [() => decompress(ours), ...others]);
    rows.push([ours.length / theirs.length, ...speeds, speeds[0] / Math.max(...speeds.slice(1))]);
    console.error(basename(path), level, ...rows.at(-1).map((cell) => cell.toPrecision(4)));
  }
  const cells = rows[0].map((_, column) => mean(rows.map((row) => row[column])));
  console.log(`| ${level} | ${cells.map((cell) => cell.toFixed(cell < 10 ? 2 : 0)).join(" | ")} |`);
}
