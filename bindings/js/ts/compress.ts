import load, { __wbg_reset_state, Packer } from "./packer.js";
import { type Bytes, bytesOf, insist, runner, source } from "./shared.js";

export interface CompressOptions {
  /** 1 (fastest) to 9 (smallest). The default is the command's. */
  level?: number | undefined;
  /** Keeps to matches, which decode fastest, or to context tables. The default is `"auto"`. */
  method?: "auto" | "matches" | "tables" | "fields" | undefined;
  /** `"auto"` (the default), `"off"`, or a layout such as `"f32"` or `"i16,channels=2"`. */
  array?: string | undefined;
}

await load(source(new URL("./packer_bg.wasm", import.meta.url)));
const pack = runner(Packer, __wbg_reset_state);

/** Codes `data` as one frame: the same bytes as the command and the other bindings write. */
export function compress(data: Bytes, options: CompressOptions = {}): Uint8Array<ArrayBuffer> {
  insist(typeof options === "object" && options !== null, "the options must be an object");
  const { level, method, array } = options;
  insist(
    level === undefined || (typeof level === "number" && level === (level | 0)),
    "the level must be an integer",
  );
  insist(method === undefined || typeof method === "string", "the method must be a string");
  insist(array === undefined || typeof array === "string", "the array layout must be a string");
  return pack(bytesOf(data), level, method, array);
}
