/** Why a call failed. Later releases may add codes. */
export type ErrorCode =
  /** The input does not start like a Ranza frame. */
  | "NotRanza"
  /** The input ends before the data that it describes does. */
  | "Truncated"
  /** The input breaks the format or fails its checksum. */
  | "Corrupt"
  /** The input needs a newer release. */
  | "Unsupported"
  /** The data is larger than `maxSize`, or than the module has memory for. */
  | "LimitExceeded"
  /** The data was coded with a trained model, and none was given. */
  | "MissingModel"
  /** The data was coded with another model than the one given. */
  | "WrongModel"
  /** The data was coded against a base, and none was given. */
  | "MissingBase"
  /** The data was coded against another base than the one given. */
  | "WrongBase"
  /** An argument has the wrong type or is outside its range. */
  | "InvalidArgument";

/** What every function of this package throws. */
export class RanzaError extends Error {
  override readonly name = "RanzaError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}
