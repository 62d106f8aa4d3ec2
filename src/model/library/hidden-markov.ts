/** Hidden Markov models, by the forward algorithm. Each column of a matrix here is one time, and each row one state. */

import { ON_STRUCTURES } from '../../distributions/constraints.ts';
import type { Builtin, Builtins } from '../builtins/builtin.ts';
import { asVector, requireSquare } from '../builtins/products.ts';
import { subtensor } from '../tensor.ts';
import { stan } from './prelude.ts';

const checked =
  (builtin: Builtin): Builtin =>
  (call) => {
    const { context, name, args } = call;
    const [densities, transitions, initial] = args;
    for (const size of [requireSquare(call, transitions), initial.dims[0]]) {
      context.sameSize(densities.dims[0], size, `the arguments of ${name}`);
    }
    const rows = context.environment.traversals.over(initial.dims);
    const [ofRow, ofStart] = [subtensor(transitions, rows[0]), initial].map((each) =>
      ON_STRUCTURES.simplex(asVector(context, each)),
    );
    context.expect(ofRow, { cause: `Each row of the transition matrix in ${name} must be a simplex.` }, rows);
    context.expect(ofStart, { cause: `The initial probabilities in ${name} must be a simplex.` });
    return builtin(call);
  };

/** The probabilities of the states, given the observations up to each time. */
const filtered = stan`
  matrix f(matrix log_omega, matrix Gamma, vector rho) {
    matrix[rows(log_omega), cols(log_omega)] alpha;
    vector[rows(rho)] predicted = rho;
    for (t in 1:cols(log_omega)) {
      alpha[:, t] = softmax(log(predicted) + log_omega[:, t]);
      predicted = Gamma' * alpha[:, t];
    }
    return alpha;
  }`;

/** A pass back through time, from the filtered probabilities and the transitions. */
const backward = (pass: Builtin): Builtin => checked((call) => pass({ ...call, args: [filtered(call), call.args[1]] }));

export const HIDDEN_MARKOV = {
  hmm_marginal: checked(stan`
    real f(matrix log_omega, matrix Gamma, vector rho) {
      vector[rows(rho)] predicted = rho;
      vector[cols(log_omega)] terms;
      for (t in 1:cols(log_omega)) {
        vector[rows(rho)] joint = log(predicted) + log_omega[:, t];
        terms[t] = log_sum_exp(joint);
        predicted = Gamma' * exp(joint - terms[t]);
      }
      return sum(terms);
    }`),
  hmm_hidden_state_prob: backward(stan`
    matrix f(matrix alpha, matrix Gamma) {
      matrix[rows(alpha), cols(alpha)] smoothed = alpha;
      for (done in 1:cols(alpha) - 1) {
        int t = cols(alpha) - done;
        smoothed[:, t] = alpha[:, t] .* (Gamma * (smoothed[:, t + 1] ./ fmax(Gamma' * alpha[:, t], 1e-30)));
      }
      return smoothed;
    }`),
  hmm_latent_rng: backward(stan`
    array[] int f_rng(matrix alpha, matrix Gamma) {
      array[cols(alpha)] int states;
      vector[rows(alpha)] onward = ones_vector(rows(alpha));
      for (done in 1:cols(alpha)) {
        int t = cols(alpha) + 1 - done;
        states[t] = categorical_rng(alpha[:, t] .* onward / dot_product(alpha[:, t], onward));
        onward = Gamma[:, states[t]];
      }
      return states;
    }`),
} satisfies Builtins;
