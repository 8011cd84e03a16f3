import type { CompressOptions } from "./compress.js";
import { type DecompressOptions, decompress } from "./decompress.js";

/** The Zarr codec `ranza`, for zarrita. Each chunk is one frame. */
export class RanzaCodec {
  readonly kind = "bytes_to_bytes";
  readonly #options: CompressOptions & DecompressOptions;

  constructor(options: CompressOptions & DecompressOptions = {}) {
    this.#options = { ...options, level: options.level ?? 1 };
  }

  /** The codec that an array's metadata describes. Only the reader sets `maxSize`. */
  static fromConfig(config: unknown, { maxSize }: DecompressOptions = {}): RanzaCodec {
    const { level, array } = (config ?? {}) as CompressOptions;
    // Zarr format 2 stores a missing layout as null.
    return new RanzaCodec({ level, array: array ?? undefined, maxSize });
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

/** What this package needs of zarrita's `registry`. */
export interface Registry {
  set(name: string, load: () => Promise<{ fromConfig(config: unknown): RanzaCodec }>): unknown;
}

/** Adds the codec to zarrita's `registry`, for Zarr formats 2 and 3. `maxSize` limits each chunk. */
export function register(registry: Registry, options: DecompressOptions = {}): void {
  const fromConfig = (config: unknown) => RanzaCodec.fromConfig(config, options);
  for (const name of ["ranza", "numcodecs.ranza"]) registry.set(name, async () => ({ fromConfig }));
}
