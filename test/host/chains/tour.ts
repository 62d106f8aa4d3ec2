/** One example case for each kind of update. */
export const TOUR = [
  ['binomial-sums', 'metropolis'],
  ['birth-weight', 'gibbs'],
  ['gamma-regression', 'irwls'],
  ['eight-schools', 'hmc'],
];
