// Fits the weights with which earlier values best predict each value.
import { bitLength } from './bits.js';
import { roundDown } from './encoding.js';

const FITTED_COUNT = 1500;
const ROUNDS = 4;
/** Adding this to the diagonal keeps the equations solvable when two predictors are the same. */
const RIDGE = 1e-3;

export interface Fit {
  readonly weights: readonly number[];
  /** The mean bit length of the prediction's errors. */
  readonly bits: number;
}

/**
 * Solves linear equations, one in each row with its right side last. The matrix is positive definite, so it needs no
 * pivoting.
 */
export function solve(rows: Float64Array[]): number[] {
  for (const [place, pivot] of rows.entries()) {
    for (const row of rows.filter((other) => other !== pivot)) {
      const factor = row[place] / pivot[place];
      for (let column = place; column < row.length; column++) row[column] -= factor * pivot[column];
    }
  }
  return rows.map((row, place) => row[rows.length] / row[place] || 0);
}

/** Collects the value that lies `distance` before each of the positions. */
function valuesBefore(values: Int32Array, positions: Int32Array, distance: number): Float64Array {
  const earlier = new Float64Array(positions.length);
  for (let index = 0; index < positions.length; index++) earlier[index] = values[positions[index] - distance];
  return earlier;
}

/** The length must be even. Two sums are kept, since each addition has to wait for the one before it. */
function dotProduct(left: Float64Array, right: Float64Array): number {
  let ofEven = 0;
  let ofOdd = 0;
  for (let index = 0; index < left.length; index += 2) {
    ofEven += left[index] * right[index];
    ofOdd += left[index + 1] * right[index + 1];
  }
  return ofEven + ofOdd;
}

/** Computes the error of the weighted sum of the predictors for each target. */
function missesOf(targets: Float64Array, predictors: Float64Array[], weights: readonly number[]): Float64Array {
  const misses = targets.slice();
  for (const [tap, weight] of weights.entries())
    for (let index = 0; index < misses.length; index++) misses[index] -= weight * predictors[tap][index];
  return misses.map(Math.abs);
}

/** Builds the normal equations of weighted least squares. The matrix is symmetric, so each product is computed once. */
function normalEquations(targets: Float64Array, predictors: Float64Array[], trusts: Float64Array): Float64Array[] {
  const size = predictors.length;
  const rows = predictors.map(() => new Float64Array(size + 1));
  const trusted = new Float64Array(trusts.length);
  for (let row = 0; row < size; row++) {
    for (let index = 0; index < trusts.length; index++) trusted[index] = trusts[index] * predictors[row][index];
    for (let column = 0; column <= row; column++) {
      rows[row][column] = dotProduct(trusted, predictors[column]);
      rows[column][row] = rows[row][column];
    }
    rows[row][row] += RIDGE;
    rows[row][size] = dotProduct(trusted, targets);
  }
  return rows;
}

/**
 * `distances` must ascend, and the last must be under half the count. An error costs its logarithm in bits, not its
 * square. So the fit is iteratively reweighted: each round gives less weight to the values that the last one missed by
 * much.
 */
export function fitWeights(values: Int32Array, distances: readonly number[]): Fit {
  const first = distances[distances.length - 1];
  const count = Math.min(FITTED_COUNT, roundDown(values.length - first, 2));
  const positions = new Int32Array(count).map((_, index) => first + (index * (values.length - first)) / count);
  const targets = valuesBefore(values, positions, 0);
  const predictors = distances.map((distance) => valuesBefore(values, positions, distance));
  let weights: number[] = [];
  let misses = missesOf(targets, predictors, weights);
  for (let round = 0; round < ROUNDS; round++) {
    const usual = 1 + misses.toSorted()[count >> 1];
    const trusts = misses.map((miss) => 1 / (usual * usual + miss * miss));
    weights = solve(normalEquations(targets, predictors, trusts));
    misses = missesOf(targets, predictors, weights);
  }
  const totalBits = misses.reduce((total, miss) => total + bitLength(Math.min(2 ** 31, miss)), 0);
  return { weights, bits: totalBits / count };
}

/** Measures the mean bit length as `fitWeights` does, but without any prediction. */
export function plainBits(values: Int32Array): number {
  const step = Math.ceil(values.length / FITTED_COUNT);
  let total = 0;
  for (let index = 0; index < values.length; index += step) total += bitLength(Math.abs(values[index]));
  return total / Math.ceil(values.length / step);
}
