import { RanzaError } from "./error.js";
import { type Bytes, bytesOf, type Module } from "./shared.js";

interface Steps {
  push(input: Uint8Array): void;
  /** Says that no more input will come. */
  end(): void;
  /** The next bytes, or none until there is more input. */
  pull(): Uint8Array;
  free(): void;
}

/**
 * A transformer has to enqueue all that its input gives, which can be a million times as much. So
 * this one only passes its input on, and the reader drives the steps.
 */
export class SteppedStream extends TransformStream<Bytes, Uint8Array<ArrayBuffer>> {
  constructor(module: Module, make: () => Steps) {
    const steps = module.run(make);
    const { life } = module;
    // The writer may use its buffer again as soon as the write is done.
    super({ transform: (chunk, queue) => queue.enqueue(bytesOf(chunk).slice()) });
    const input = this.readable.getReader();
    let [hasEnded, isFreed] = [false, false];

    const run = <T>(call: () => T): T => {
      if (module.life !== life)
        throw new RanzaError("LimitExceeded", "another call ran out of memory");
      return module.run(call);
    };
    const free = () => {
      if (!isFreed && module.life === life) steps.free();
      isFreed = true;
    };
    const stop = (reason: unknown) => {
      free();
      // It is refused if the writer has aborted.
      return input.cancel(reason).catch(() => {});
    };
    const next = async () => {
      while (!isFreed) {
        const bytes = run(() => steps.pull()) as Uint8Array<ArrayBuffer>;
        if (bytes.length > 0) return bytes;
        if (hasEnded) break;
        const { value } = await input.read();
        hasEnded = value === undefined;
        if (!isFreed) run(() => (value === undefined ? steps.end() : steps.push(value)));
      }
      return undefined;
    };
    const pull = async (queue: ReadableStreamDefaultController<Uint8Array<ArrayBuffer>>) => {
      try {
        const bytes = await next();
        if (bytes) return queue.enqueue(bytes);
        if (!isFreed) queue.close();
        free();
      } catch (error) {
        await stop(error);
        throw error;
      }
    };
    const value = new ReadableStream({ pull, cancel: stop }, { highWaterMark: 0 });
    Object.defineProperty(this, "readable", { value });
  }
}
