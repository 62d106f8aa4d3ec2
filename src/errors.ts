/** The one error type that tearless throws on purpose. */

export type ErrorCode =
  /** The model text does not parse. */
  | 'syntax'
  /** The model parses but is not valid: an unknown name, a wrong type, sizes that disagree. */
  | 'model'
  /** Valid Stan that tearless does not implement. */
  | 'unsupported'
  /** Data that cannot be read, or that breaks its declaration. */
  | 'data'
  /** An option with a nonsensical value. */
  | 'option'
  /** A stated limit on size, depth, loop iterations or memory was passed. */
  | 'limit'
  /** The method cannot give an answer for this model and data. */
  | 'run'
  /** The chosen back end is missing, or failed. */
  | 'backend'
  /** A file cannot be read or written. */
  | 'file'
  /** The caller's signal stopped the run. */
  | 'aborted';

/** A place in a model's text. Both count from 1. */
export interface SourcePosition {
  readonly line: number;
  readonly column: number;
  /** Present for a place in a file that the model includes. */
  readonly file?: string;
}

export class TearlessError extends Error {
  override readonly name = 'TearlessError';
  readonly code: ErrorCode;
  readonly position: SourcePosition | undefined;

  constructor(code: ErrorCode, message: string, details: { position?: SourcePosition; cause?: unknown } = {}) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    this.code = code;
    this.position = details.position;
  }
}
