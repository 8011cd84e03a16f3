import load, { Packer } from "./packer.js";
import { type Bytes, bytesOf, insist, keepingLast, source } from "./shared.js";

export interface CompressOptions {
  /** 1 (fastest) to 9 (smallest). The default is the command's. */
  level?: number | undefined;
  /** `"auto"` (the default), `"off"`, or a layout such as `"f32"` or `"i16,channels=2"`. */
  array?: string | undefined;
}

await load(source(new URL("./packer_bg.wasm", import.meta.url)));
const packer = keepingLast(Packer);

/** Codes `data` as one frame: the same bytes as the command and the other bindings write. */
export function compress(data: Bytes, options: CompressOptions = {}): Uint8Array<ArrayBuffer> {
  insist(typeof options === "object" && options !== null, "the options must be an object");
  const { level, array } = options;
  insist(
    level === undefined || (typeof level === "number" && level === (level | 0)),
    "the level must be an integer",
  );
  insist(array === undefined || typeof array === "string", "the array layout must be a string");
  return packer(level, array).run(bytesOf(data)) as Uint8Array<ArrayBuffer>;
}
