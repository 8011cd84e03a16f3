import { type Bytes, bytesOf, insist, MAX_SIZE, runner, source } from "./shared.js";
import load, { __wbg_reset_state, Unpacker } from "./unpacker.js";

export { type ErrorCode, RanzaError } from "./error.js";
export { type Bytes, MAX_SIZE } from "./shared.js";

export interface DecompressOptions {
  /** The most bytes to decode. Larger data is refused before any memory is taken for it. */
  maxSize?: number | undefined;
  /** The base, for data that was compressed against one. */
  base?: Bytes | undefined;
}

await load(source(new URL("./unpacker_bg.wasm", import.meta.url)));
const unpack = runner(Unpacker, __wbg_reset_state);

/** Decodes one frame or several in a row, and checks their checksums. */
export function decompress(
  frames: Bytes,
  options: DecompressOptions = {},
): Uint8Array<ArrayBuffer> {
  insist(typeof options === "object" && options !== null, "the options must be an object");
  const { maxSize = MAX_SIZE, base } = options;
  insist(typeof maxSize === "number" && maxSize >= 0, "maxSize must be a number, at least 0");
  // Each view is a new setting, so a base that has changed since the last call is read again.
  const view = base === undefined ? undefined : bytesOf(base);
  return unpack(bytesOf(frames), Math.min(maxSize, MAX_SIZE), view);
}
