/** Special functions. Like the elementary ones they are total: outside its domain, each gives a finite value. */

export * from './gamma.ts';
export * from './gaussian.ts';
export * from './incomplete.ts';
export {
  expm1,
  invLogit,
  invLogitBelowOne,
  log1m,
  log1mExp,
  log1mInvLogit,
  log1p,
  log1pExp,
  logDiffExp,
  logInvLogit,
  logit,
  logSumExp,
  logSumExpOver,
} from './logarithms.ts';
export * from './powers.ts';
export * from './trigonometry.ts';
