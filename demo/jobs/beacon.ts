/** A model whose posterior has two modes: at (1, 1), and at its mirror image in the line between the precise sensors. */

import source from './beacon.stan?raw';

const data = {
  N: 3,
  sensor_east: [-4, 5, 0],
  sensor_north: [-3, -3, -6],
  error: [0.3, 0.3, 2.5],
  measured: [6.4, 5.7, 3],
};

export const BEACON = { source, data };
