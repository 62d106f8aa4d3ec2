/** The one small file of seedrandom that we load; its published types cover only the package's root. */

declare module 'seedrandom/lib/alea.js' {
  export default function alea(seed: string): { int32(): number };
}
