/** The standard normal quantile function, by Wichura's rational approximations (AS 241, 1988). */

function central(r: number): number {
  const high = ((2509.0809287301227 * r + 33430.57558358813) * r + 67265.7709270087) * r + 45921.95393154987;
  const top = (((high * r + 13731.69376550946) * r + 1971.5909503065513) * r + 133.14166789178438) * r;
  const low = ((5226.495278852854 * r + 28729.085735721943) * r + 39307.89580009271) * r + 21213.794301586597;
  const bottom = (((low * r + 5394.196021424751) * r + 687.1870074920579) * r + 42.31333070160091) * r;
  return (top + 3.3871328727963665) / (bottom + 1);
}

function tail(r: number): number {
  const high = ((7.745450142783414e-4 * r + 0.022723844989269184) * r + 0.2417807251774506) * r + 1.2704582524523684;
  const top = (((high * r + 3.6478483247632045) * r + 5.769497221460691) * r + 4.630337846156546) * r;
  const low = ((1.0507500716444169e-9 * r + 5.475938084995345e-4) * r + 0.015198666563616457) * r + 0.14810397642748008;
  const bottom = (((low * r + 0.6897673349851) * r + 1.6763848301838038) * r + 2.053191626637759) * r;
  return (top + 1.4234371107496835) / (bottom + 1);
}

/** Good to about 1e-15 for probabilities at least 1e-11 from 0 and 1, which covers the ranks of any array. */
export function normalQuantile(probability: number): number {
  const offset = probability - 0.5;
  if (Math.abs(offset) <= 0.425) return offset * central(0.180625 - offset * offset);
  return Math.sign(offset) * tail(Math.sqrt(-Math.log(Math.min(probability, 1 - probability))) - 1.6);
}
