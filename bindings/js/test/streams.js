// Checks of the streams and models that run alike in Node and in a browser.

const holds = (condition, what) => {
  if (!condition) throw new Error(`wrong: ${what}`);
};
const same = (a, b) => a.length === b.length && a.every((byte, at) => byte === b[at]);
const join = async (parts) => new Uint8Array(await new Blob(parts).arrayBuffer());
const cut = (bytes, length) =>
  Array.from({ length: Math.ceil(bytes.length / length) }, (_, at) =>
    bytes.subarray(at * length, (at + 1) * length),
  );

async function through(parts, ...streams) {
  const start = (queue) => {
    for (const part of parts) queue.enqueue(part);
    queue.close();
  };
  const output = streams.reduce((from, to) => from.pipeThrough(to), new ReadableStream({ start }));
  const made = [];
  await output.pipeTo(new WritableStream({ write: (part) => void made.push(part) }));
  return join(made);
}

async function fails(code, call) {
  const error = await Promise.resolve()
    .then(call)
    .then(
      () => undefined,
      (error) => error,
    );
  holds(error?.name === "RanzaError" && error.code === code, `${code}, not ${error}`);
}

const encode = (text) => new TextEncoder().encode(text);
export const lines = Array.from({ length: 2000 }, (_, at) =>
  encode(`{"event":"visit","page":"/articles/${(at * at) % 997}","visitor":${at * 7919}}\n`),
);

/** Each takes the package, and the bytes of two model files. */
export const checks = {
  async "streams make and read the frame of one call"({
    compress,
    CompressStream,
    DecompressStream,
  }) {
    holds(new CompressStream() instanceof TransformStream, "the class");
    for (const data of [new Uint8Array(), await join(Array(25).fill(await join(lines)))]) {
      const frame = await through(cut(data, 70_001), new CompressStream({ level: 1 }));
      holds(same(frame, compress(data, { level: 1 })), "the frame");
      const twice = await through(cut(await join([frame, frame]), 9999), new DecompressStream());
      holds(same(twice, await join([data, data])), "the data");
    }
  },

  async "a flushed line arrives at once, and costs little"({ CompressStream, DecompressStream }) {
    const { writable, readable } = new CompressStream({ level: 3, flush: true });
    const [writer, reader] = [
      writable.getWriter(),
      readable.pipeThrough(new DecompressStream()).getReader(),
    ];
    for (const line of lines.slice(0, 50)) {
      const [{ value }] = await Promise.all([reader.read(), writer.write(line)]);
      holds(same(value, line), "a line");
    }
    holds((await Promise.all([reader.read(), writer.close()]))[0].done, "the end");
    const frame = await through(lines, new CompressStream({ level: 3, flush: true }));
    holds(frame.length < 22 * lines.length, `${frame.length} bytes`);
  },

  async "bad input ends a stream with a typed error"({
    compress,
    CompressStream,
    DecompressStream,
  }) {
    const frame = compress(await join(lines));
    const read = (parts, options) => () => through(parts, new DecompressStream(options));
    await fails("Truncated", read([]));
    await fails("Truncated", read([frame.subarray(0, -1)]));
    await fails("Corrupt", read([frame.with(7, frame[7] ^ 1)]));
    await fails("NotRanza", read(lines));
    await fails("LimitExceeded", read([frame], { maxSize: 1000 }));
    await fails("InvalidArgument", read(["text"]));
    await fails("InvalidArgument", () => new CompressStream({ level: 10 }));
    await fails("InvalidArgument", () => new CompressStream({ flush: "yes" }));
  },

  async "the reader sets the pace, and can cancel"({ compress, DecompressStream }) {
    // A terabyte, in a few megabytes.
    const frames = await join(Array(1 << 16).fill(compress(new Uint8Array(1 << 24), { level: 2 })));
    const { writable, readable } = new DecompressStream();
    const [writer, reader] = [writable.getWriter(), readable.getReader()];
    const [{ value }] = await Promise.all([reader.read(), writer.write(frames)]);
    holds(value.length > 0 && value.every((byte) => byte === 0), "the start");
    await reader.cancel("enough");
    holds((await writer.closed.catch((reason) => reason)) === "enough", "the writer's error");
  },

  async "models serve frames, streams and records"(ranza, files) {
    const [model, other] = files.map((bytes) => new ranza.Model(bytes));
    const data = await join(lines.slice(0, 5));
    const frame = ranza.compress(data, { model });
    holds(frame.length < ranza.compress(data).length, "the gain");
    holds(same(ranza.decompress(frame, { model }), data), "the frame");
    await fails("MissingModel", () => ranza.decompress(frame));
    await fails("WrongModel", () => ranza.decompress(frame, { model: other }));
    await fails("InvalidArgument", () => ranza.compress(data, { model: files[0] }));
    await fails("Corrupt", () =>
      ranza.compress(data, { model: new ranza.Model(files[0].with(20, files[0][20] ^ 1)) }),
    );
    const streams = [
      new ranza.CompressStream({ model, flush: true }),
      new ranza.DecompressStream({ model }),
    ];
    holds(same(await through(lines.slice(0, 5), ...streams), data), "the stream");
    const record = ranza.compressRecord(lines[9], model);
    holds(record.length < lines[9].length / 3, "the record's size");
    holds(same(ranza.decompressRecord(record, model), lines[9]), "the record");
    await fails("LimitExceeded", () => ranza.decompressRecord(record, model, { maxSize: 5 }));
  },
};
