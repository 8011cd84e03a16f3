import type { CompressOptions } from "./compress.js";
import { type DecompressOptions, decompress } from "./decompress.js";

/** The Zarr codec `ranza`, for zarrita. Each chunk is one frame. */
export class RanzaCodec {
  readonly kind = "bytes_to_bytes";
  readonly #options: CompressOptions & DecompressOptions;

  constructor(options: CompressOptions & DecompressOptions = {}) {
    this.#options = { ...options, level: options.level ?? 3 };
  }

  /** The codec that an array's metadata describes. Only the reader sets `maxSize`. */
  static fromConfig(config: unknown, { maxSize }: DecompressOptions = {}): RanzaCodec {
    const { level, method, array } = (config ?? {}) as CompressOptions;
    // Zarr format 2 stores a missing layout as null.
    return new RanzaCodec({ level, method, array: array ?? undefined, maxSize });
  }

  /** Loads the compressor on first use, so that a viewer never fetches it. */
  async encode(chunk: Uint8Array): Promise<Uint8Array<ArrayBuffer>> {
    const { compress } = await import("./compress.js");
    return compress(chunk, this.#options);
  }

  decode(frame: Uint8Array): Uint8Array<ArrayBuffer> {
    return decompress(frame, this.#options);
  }
}

/** What zarrita tells a codec about an array's chunks. */
export interface Chunks {
  dataType: string;
  shape: number[];
}

/** The most that a chunk may decode to, with room for what earlier codecs add, as in Python. */
function limitOf({ dataType, shape }: Chunks): number {
  const [, kind, count] = /^(u?int|float|complex|v2:[SU])(\d+)$/.exec(dataType) ?? [];
  if (!kind && dataType !== "bool") return Infinity;
  const unit = kind === "v2:U" ? 4 : kind === "v2:S" ? 1 : 1 / 8;
  return 4 * shape.reduce((size, length) => size * length, unit * Number(count ?? 8)) + 2 ** 20;
}

/** What this package needs of zarrita's `registry`. */
export interface Registry {
  set(
    name: string,
    load: () => Promise<{ fromConfig(config: unknown, chunks: Chunks): RanzaCodec }>,
  ): unknown;
}

/**
 * Adds the codec to zarrita's `registry`, for Zarr formats 2 and 3. Each chunk is limited by its
 * shape, and by `maxSize`.
 */
export function register(registry: Registry, { maxSize = Infinity }: DecompressOptions = {}): void {
  const fromConfig = (config: unknown, chunks: Chunks) =>
    RanzaCodec.fromConfig(config, { maxSize: Math.min(maxSize, limitOf(chunks)) });
  for (const name of ["ranza", "numcodecs.ranza"]) registry.set(name, async () => ({ fromConfig }));
}
