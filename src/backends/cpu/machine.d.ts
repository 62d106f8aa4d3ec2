/** The messages between a workspace and the machines that hold its slices. */

/** `bytes` is how large the slice's memory must be by now. */
export type Command = { readonly slice: number; readonly bytes: number } & Action;

export type Action =
  | { readonly kind: 'write'; readonly address: number; readonly data: ArrayBuffer }
  | { readonly kind: 'load'; readonly kernel: number; readonly module: WebAssembly.Module }
  | {
      readonly kind: 'run';
      readonly kernel: number;
      readonly frame: ArrayBuffer;
      readonly scratch: number;
      readonly firstLane: number;
      readonly lanes: number;
      readonly groupLanes: number;
    }
  /** The first `length` bytes of each of `blocks` blocks, which are `stride` bytes apart. */
  | {
      readonly kind: 'read';
      readonly address: number;
      readonly blocks: number;
      readonly stride: number;
      readonly length: number;
    }
  /** Takes effect at once, ahead of the slice's other commands. */
  | { readonly kind: 'close' };

/** Each `run` and `read` gets one reply, in order. After a failure, the slice is silent. */
export type Reply = { readonly slice: number } & ({ readonly data: ArrayBuffer | null } | { readonly failure: string });

export default function createMachine(
  send: (replies: Reply[], transfer: ArrayBuffer[]) => void,
): (commands: readonly Command[]) => void;
