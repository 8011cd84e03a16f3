import load, { __wbg_reset_state, Packer, RecordPacker, StreamPacker } from "./packer.js";
import { type Bytes, bytesOf, fileOf, insist, type Model, Module, source } from "./shared.js";
import { SteppedStream } from "./stream.js";

export interface CompressOptions {
  /** 1 (fastest) to 9 (smallest). The default is the command's. */
  level?: number | undefined;
  /** Keeps to matches, which decode fastest, or to context tables. The default is `"auto"`. */
  method?: "auto" | "matches" | "tables" | "fields" | undefined;
  /** `"auto"` (the default), `"off"`, or a layout such as `"f32"` or `"i16,channels=2"`. */
  array?: string | undefined;
  /** A trained model, which decoding then needs too. */
  model?: Model | undefined;
}

export interface CompressStreamOptions extends CompressOptions {
  /** Whether each write is passed on at once, so that the other end can decode it. */
  flush?: boolean | undefined;
}

await load(source(new URL("./packer_bg.wasm", import.meta.url)));
const module = new Module(__wbg_reset_state);
const [pack, packRecord] = [module.runner(Packer), module.runner(RecordPacker)];

/** Codes `data` as one frame: the same bytes as the command and the other bindings write. */
export function compress(data: Bytes, options: CompressOptions = {}): Uint8Array<ArrayBuffer> {
  return pack(bytesOf(data), ...settings(options));
}

/** Codes a short `record` alone, with no frame around it. */
export function compressRecord(record: Bytes, model: Model): Uint8Array<ArrayBuffer> {
  return packRecord(bytesOf(record), fileOf(model));
}

/** Codes all that is written to it as one frame. */
export class CompressStream extends SteppedStream {
  constructor(options: CompressStreamOptions = {}) {
    const rest = settings(options);
    const { flush = false } = options;
    insist(typeof flush === "boolean", "flush must be true or false");
    super(module, () => new StreamPacker(flush, ...rest));
  }
}

function settings(options: CompressOptions) {
  insist(typeof options === "object" && options !== null, "the options must be an object");
  const { level, method, array, model } = options;
  insist(
    level === undefined || (typeof level === "number" && level === (level | 0)),
    "the level must be an integer",
  );
  insist(method === undefined || typeof method === "string", "the method must be a string");
  insist(array === undefined || typeof array === "string", "the array layout must be a string");
  return [level, method, array, model === undefined ? undefined : fileOf(model)] as const;
}
