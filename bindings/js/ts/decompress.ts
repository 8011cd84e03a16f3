import {
  type Bytes,
  bytesOf,
  fileOf,
  insist,
  MAX_SIZE,
  type Model,
  Module,
  source,
} from "./shared.js";
import { SteppedStream } from "./stream.js";
import load, { __wbg_reset_state, RecordUnpacker, StreamUnpacker, Unpacker } from "./unpacker.js";

export { type ErrorCode, RanzaError } from "./error.js";
export { type Bytes, MAX_SIZE, Model } from "./shared.js";

export interface DecompressOptions {
  /** The most bytes to decode. Larger data is refused before any memory is taken for it. */
  maxSize?: number | undefined;
  /** The base, for data that was compressed against one. */
  base?: Bytes | undefined;
  /** The trained model, for data that was compressed with one. */
  model?: Model | undefined;
}

await load(source(new URL("./unpacker_bg.wasm", import.meta.url)));
const module = new Module(__wbg_reset_state);
const [unpack, unpackRecord] = [module.runner(Unpacker), module.runner(RecordUnpacker)];

/** Decodes one frame or several in a row, and checks their checksums. */
export function decompress(
  frames: Bytes,
  options: DecompressOptions = {},
): Uint8Array<ArrayBuffer> {
  return unpack(bytesOf(frames), ...settings(options, MAX_SIZE));
}

/** Decodes what `compressRecord` made with the same model. */
export function decompressRecord(
  record: Bytes,
  model: Model,
  options: Pick<DecompressOptions, "maxSize"> = {},
): Uint8Array<ArrayBuffer> {
  return unpackRecord(bytesOf(record), settings(options, MAX_SIZE)[0], fileOf(model));
}

/** Decodes one frame or several in a row, of any length. It gives only bytes that have been checked. */
export class DecompressStream extends SteppedStream {
  constructor(options: DecompressOptions = {}) {
    const all = settings(options, Infinity);
    super(module, () => new StreamUnpacker(...all));
  }
}

function settings(options: DecompressOptions, most: number) {
  insist(typeof options === "object" && options !== null, "the options must be an object");
  const { maxSize = most, base, model } = options;
  insist(typeof maxSize === "number" && maxSize >= 0, "maxSize must be a number, at least 0");
  // Each view is a new setting, so a base that has changed since the last call is read again.
  const view = base === undefined ? undefined : bytesOf(base);
  return [Math.min(maxSize, most), view, model === undefined ? undefined : fileOf(model)] as const;
}
