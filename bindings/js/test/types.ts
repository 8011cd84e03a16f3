// Only checked, never run: the packed types as a user meets them.
import {
  CompressStream,
  compress,
  DecompressStream,
  decompress,
  type ErrorCode,
  RanzaError,
} from "ranza";
import { register } from "ranza/zarr";
import { registry } from "zarrita";

register(registry, { maxSize: 1 << 26 });
export const blob = new Blob([decompress(compress(new Float32Array(9), { level: 1 }))]);
export const response = new Response(
  blob.stream().pipeThrough(new CompressStream()).pipeThrough(new DecompressStream()),
);
export const codeOf = (error: unknown): ErrorCode | undefined =>
  error instanceof RanzaError ? error.code : undefined;
// @ts-expect-error: text has no bytes until it is encoded.
compress("text");
