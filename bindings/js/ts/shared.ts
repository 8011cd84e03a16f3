import { RanzaError } from "./error.js";

/** Any of these is taken as its bytes. */
export type Bytes = ArrayBufferLike | ArrayBufferView;

/** The most bytes that a call takes or gives. The module's memory must hold both, and ends at 4 GiB. */
export const MAX_SIZE = 2 ** 30;

/** What loads the module at `url`. */
export function source(url: URL): { module_or_path: URL | Uint8Array<ArrayBuffer> } {
  // Node cannot fetch files, and an import of its modules would trip bundlers.
  const files = url.protocol === "file:" && globalThis.process?.getBuiltinModule("node:fs");
  return { module_or_path: files ? files.readFileSync(url) : url };
}

interface Coder {
  run(bytes: Uint8Array): Uint8Array;
  free(): void;
}

/** One WebAssembly module. A failed allocation leaves it in the middle of a call, so it is replaced. */
export class Module {
  /** Changes when all objects in the module are lost. */
  life = 0;
  #isSpoiled = false;
  readonly #restart: () => void;

  constructor(restart: () => void) {
    this.#restart = restart;
  }

  run<T>(call: () => T): T {
    try {
      if (this.#isSpoiled) this.#restart();
      this.#isSpoiled = false;
      return call();
    } catch (error) {
      if (error instanceof RanzaError) throw error;
      this.life++;
      this.#isSpoiled = true;
      const ranOut = error instanceof WebAssembly.RuntimeError || error instanceof RangeError;
      throw ranOut ? new RanzaError("LimitExceeded", "out of memory") : error;
    }
  }

  /** Runs the coder for some settings. It keeps the last, whose buffers are warm. */
  runner<Settings extends unknown[]>(
    Coder: new (...settings: Settings) => Coder,
  ): (bytes: Uint8Array, ...settings: Settings) => Uint8Array<ArrayBuffer> {
    let last: { settings: Settings; coder: Coder; life: number } | undefined;
    return (bytes, ...settings) =>
      this.run(() => {
        if (last?.life !== this.life) last = undefined;
        if (!last?.settings.every((setting, index) => setting === settings[index])) {
          const coder = new Coder(...settings);
          last?.coder.free();
          last = { settings, coder, life: this.life };
        }
        return last.coder.run(bytes) as Uint8Array<ArrayBuffer>;
      });
  }
}

const modelFiles = new WeakMap<Model, Uint8Array>();

/** A trained model. Calls in a row that use the same one read it only once. */
export class Model {
  /** Keeps other objects from passing for a model in TypeScript. */
  declare private readonly isModel: true;

  /** Copies the bytes of a `.rnzm` file. They are checked when the model is first used. */
  constructor(file: Bytes) {
    modelFiles.set(this, bytesOf(file).slice());
  }
}

export function fileOf(model: Model): Uint8Array {
  const file = modelFiles.get(model);
  insist(file !== undefined, "the model must be a Model");
  return file;
}

export function insist(holds: boolean, rule: string): asserts holds {
  if (!holds) throw new RanzaError("InvalidArgument", rule);
}

export function bytesOf(data: Bytes): Uint8Array {
  // Unlike `instanceof`, the tag holds for a buffer from another frame.
  const isBuffer = /ArrayBuffer]$/.test(Object.prototype.toString.call(data));
  insist(isBuffer || ArrayBuffer.isView(data), "the data must be an ArrayBuffer or a view of one");
  const bytes = ArrayBuffer.isView(data)
    ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength)
    : new Uint8Array(data);
  if (bytes.length > MAX_SIZE) {
    throw new RanzaError(
      "LimitExceeded",
      `${bytes.length} bytes are over the limit of ${MAX_SIZE}`,
    );
  }
  return bytes;
}
