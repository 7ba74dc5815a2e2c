// Geometry, vectors and tables of like columns, whose structure the planner should find.
import * as arrow from 'apache-arrow';
import { Field, makeData, makeVector, Table, Vector, vectorFromArray } from 'apache-arrow';
import { range } from './data.js';

const pick = (random, limit) => Math.floor(random() * limit);

/** Lists of one size over a typed array. */
export function fixedLists(values, size) {
  const [child] = makeVector(values).data;
  const type = new arrow.FixedSizeList(size, new Field('item', child.type, true));
  return new Vector([makeData({ type, length: values.length / size, child })]);
}

/** Lists of the given lengths over a vector of one chunk. */
export function listsOver({ data: [child] }, lengths) {
  const valueOffsets = new Int32Array(lengths.length + 1);
  for (const [row, length] of lengths.entries()) valueOffsets[row + 1] = valueOffsets[row] + length;
  const type = new arrow.List(new Field('item', child.type, true));
  return new Vector([makeData({ type, length: lengths.length, valueOffsets, child })]);
}

export function structOf(fields) {
  const children = Object.values(fields).map((vector) => vector.data[0]);
  const type = new arrow.Struct(Object.keys(fields).map((name, index) => new Field(name, children[index].type, true)));
  return new Vector([makeData({ type, length: children[0].length, children })]);
}

/** A random walk of points with six decimals. Now and then it retraces some earlier ones, as a shared border does. */
export function borderPoints(count, random, retracedShare = 0.5) {
  const points = [[-86_517_344, 33_020_566]];
  while (points.length < count) {
    const length = 2 + pick(random, 12);
    if (random() < retracedShare && points.length > 20) {
      const start = pick(random, points.length - length);
      const trace = points.slice(start, start + length);
      points.push(...(random() < 0.5 ? trace : trace.reverse()));
    } else {
      for (const _ of range(length)) points.push(points.at(-1).map((value) => value + pick(random, 60_000) - 30_000));
    }
  }
  return points.slice(0, count).map((point) => point.map((value) => value / 1e6));
}

/** Unit vectors that were computed with so many bits of mantissa, and then normalised in 4-byte floats. */
export function embeddings(rows, size, random, mantissaBits = 10) {
  const values = Float32Array.from(range(rows * size), () => (random() + random() + random() - 1.5) * 0.1);
  const bits = new Int32Array(values.buffer);
  for (const index of bits.keys()) bits[index] &= -1 << (23 - mantissaBits);
  for (const row of range(rows)) {
    const own = values.subarray(row * size, (row + 1) * size);
    const norm = Math.fround(Math.sqrt(own.reduce((total, value) => total + value * value, 0)));
    own.set(own.map((value) => value / norm));
  }
  return values;
}

/** A geometry is `[1, point]`, `[2, points]`, `[3, rings]`, or a higher type and its geometries. */
export function wkbOf([type, content], form = {}) {
  const { isBigEndian = false, hasZ = false, hasM = false, isExtended = false, srid } = form;
  const write = (method, size) => (value) => {
    const bytes = Buffer.alloc(size);
    bytes[`write${method}${isBigEndian ? 'BE' : 'LE'}`](value);
    return bytes;
  };
  const [word, double] = [write('UInt32', 4), write('Double', 8)];
  const point = ([x, y]) => [x, y, ...(hasZ ? [Math.round(x * 90)] : []), ...(hasM ? [y / 4] : [])].map(double);
  const counted = (items, bytesOf) => [word(items.length), ...items.flatMap(bytesOf)];
  const line = (points) => counted(points, point);
  const parts = (geometries) => counted(geometries, (part) => wkbOf(part, { ...form, srid: undefined }));
  const flags = isExtended ? 2 ** 31 * +hasZ + 2 ** 30 * +hasM : 1000 * +hasZ + 2000 * +hasM;
  const body = ([point, line, (rings) => counted(rings, line)][type - 1] ?? parts)(content);
  const head = srid === undefined ? [word(type + flags)] : [word(type + flags + 2 ** 29), word(srid)];
  return Buffer.concat([Buffer.of(Number(!isBigEndian)), ...head, ...body]);
}

/** Geometries of every simple type, some of them empty, along one border. */
export function geometries(rows, random) {
  const points = borderPoints(12 * rows, random, 0.3);
  let next = 0;
  const take = (count) => range(count).map(() => points[next++ % points.length]);
  const simple = (type) => [
    type,
    [() => take(1)[0], () => take(pick(random, 12)), () => [take(5), take(4)]][type - 1](),
  ];
  return range(rows).map((row) => {
    const type = 1 + (row % 7);
    if (type <= 3) return simple(type);
    return [type, type === 7 ? [simple(1), [7, [simple(2)]]] : range(pick(random, 3)).map(() => simple(type - 3))];
  });
}

export const binaryOf = (values) => vectorFromArray(values, new arrow.Binary());

/** Columns that in each row differ little from the one before, as counts for one day after another do. Some cells are null. */
export function likeColumns(rows, columnCount, random, type = new arrow.Int32()) {
  const cells = range(rows).map(() => {
    let count = 1e6 + pick(random, 1e6);
    const name = pick(random, 1e12).toString(36);
    return range(columnCount).map(() => {
      count += pick(random, 3);
      if (random() < 0.02) return null;
      return type.typeId === arrow.Type.Utf8 ? `${name}:${count % 100}` : count;
    });
  });
  const columnOf = (column) =>
    vectorFromArray(
      cells.map((row) => row[column]),
      type,
    );
  return new Table(Object.fromEntries(range(columnCount).map((column) => [`day ${column}`, columnOf(column)])));
}

/** A struct of many fields, each of which few rows have. */
export function sparseFields(rows, fieldCount, random) {
  const field = () =>
    vectorFromArray(
      range(rows).map(() => (random() < 0.01 ? pick(random, 9) : null)),
      new arrow.Int32(),
    );
  return new Table({ labels: structOf(Object.fromEntries(range(fieldCount).map((index) => [`k${index}`, field()]))) });
}
