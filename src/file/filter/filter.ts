// Compiles a filter, as callers write it, into a tree of conditions without any `not`. In SQL, the negation of
// "unknown" is still unknown. So each `not` is pushed down to the conditions, where a null fails both a test and its
// opposite.

import { type DataType, type Schema, Type } from 'apache-arrow';
import { innermostValueType, ownLeafType } from '../../arrow/layout.js';
import { checkChoice } from '../../common/arguments.js';
import { invalid, located, unsupported } from '../../common/errors.js';
import { enforceLimit } from '../../common/limits.js';
import { type Comparison, opposite } from '../../unit/match.js';
import { type Selected, selectField } from '../format/fields.js';
import { type Inequality, inequality, isComparable, membership, never } from './comparisons.js';
import { like } from './like.js';

const OPERATORS = ['==', '!=', '<', '<=', '>', '>=', 'in', 'is null', 'is not null'] as const;
const ALL_OPERATORS = [...OPERATORS, 'not in', 'between', 'not between', 'like', 'not like'] as const;
export type FilterOperator = (typeof OPERATORS)[number];
type Operator = (typeof ALL_OPERATORS)[number];

/**
 * A row must meet all of these conditions. A comparison with null is never met. NaN equals NaN, and is greater than
 * every number.
 */
export type Filter = readonly (readonly [column: string, op: FilterOperator, value?: unknown])[];

export type FilterCondition =
  | Filter[number]
  | readonly [column: string, op: 'not in', values: readonly unknown[] | ReadonlySet<unknown>]
  | readonly [column: string, op: 'between' | 'not between', bounds: readonly [lowest: unknown, highest: unknown]]
  | readonly [column: string, op: 'like' | 'not like', pattern: string | null, escapeCharacter?: string];

/** Conditions joined as in SQL, with its three-valued logic. A plain list means `and`. */
export type FilterExpression =
  | FilterCondition
  | readonly FilterExpression[]
  | { readonly and: readonly FilterExpression[] }
  | { readonly or: readonly FilterExpression[] }
  | { readonly not: FilterExpression };

/** Brackets and `not` may nest this deeply in a filter's text. */
export const MAX_FILTER_DEPTH = 64;
/** A pair of brackets may hold an `or` of `and`s, and the innermost condition may be a list too. */
const MAX_EXPRESSION_DEPTH = 4 * MAX_FILTER_DEPTH;

export interface Condition {
  readonly selected: Selected;
  /** The two tests for null have no comparison. */
  readonly comparison?: Comparison;
  readonly wantsNull: boolean;
}

export type Predicate = Condition | { readonly needs: 'all' | 'any'; readonly parts: readonly Predicate[] };

/** Each of these operators is the negation of another. */
const OPPOSITES: Partial<Record<Operator, Operator>> = {
  '!=': '==',
  'is not null': 'is null',
  'not in': 'in',
  'not between': 'between',
  'not like': 'like',
};

function compileComparison(
  operator: Inequality | '==' | 'in' | 'like',
  [value, escapeMark]: readonly unknown[],
  type: DataType,
  isNegated: boolean,
): Comparison {
  if (value === null || type.typeId === Type.Null) return never(type);
  if (!isComparable(type)) throw unsupported(`${type} can only be tested for null`);
  const signed = (comparison: Comparison): Comparison => (isNegated ? opposite(comparison) : comparison);
  if (operator === '==') return signed(membership([value], type));
  if (operator === 'like' && ownLeafType(type).kind !== 'text')
    throw invalid(`"like" is for text, and this is ${type}`);
  if (operator === 'like') return signed(like(value, escapeMark));
  if (operator !== 'in') return signed(inequality(operator, value, type));
  if (!Array.isArray(value) && !(value instanceof Set)) throw invalid('"in" takes an array of values');
  const members = [...value];
  const known = members.filter((member) => member !== null);
  const comparison = signed(membership(known, type));
  // A null in the list might stand for any value, so no value is sure to differ from all its members.
  return isNegated && known.length < members.length ? never(type) : comparison;
}

function compileCondition(
  selected: Selected,
  given: Operator,
  values: readonly unknown[],
  isUnderNot: boolean,
): Predicate {
  const operator = OPPOSITES[given] ?? given;
  const isNegated = isUnderNot !== (operator !== given);
  if (operator === 'is null') return { selected, wantsNull: !isNegated };
  if (operator === 'between') {
    const [bounds] = values;
    if (!Array.isArray(bounds) || bounds.length !== 2) throw invalid('"between" takes [lowest, highest]');
    const parts = (['>=', '<='] as const).map((sign, side) =>
      compileCondition(selected, sign, [bounds[side]], isNegated),
    );
    return { needs: isNegated ? 'any' : 'all', parts };
  }
  const type = innermostValueType(selected.field.type);
  return { selected, wantsNull: false, comparison: compileComparison(operator as Inequality, values, type, isNegated) };
}

function compile(expression: unknown, schema: Schema, isNegated: boolean, depth: number): Predicate {
  enforceLimit('the nesting of the filter', depth, 'lists and objects within each other', MAX_EXPRESSION_DEPTH);
  if (Array.isArray(expression) && typeof expression[0] === 'string') {
    const [name, operator, ...values] = expression;
    const selected = selectField(schema, name);
    return located({ column: name }, () =>
      compileCondition(selected, checkChoice('the operator', operator, ALL_OPERATORS), values, isNegated),
    );
  }
  const entries = Array.isArray(expression) ? [['and', expression]] : Object.entries(Object(expression));
  const [word, inner] = entries.length === 1 ? entries[0] : [];
  if (word === 'not') return compile(inner, schema, !isNegated, depth + 1);
  if ((word !== 'and' && word !== 'or') || !Array.isArray(inner))
    throw invalid(
      'filter must be an array of [column, operator, value], or { and: [...] }, { or: [...] } or { not: ... }',
    );
  const parts = Array.from(inner, (part) => compile(part, schema, isNegated, depth + 1));
  return { needs: (word === 'and') !== isNegated ? 'all' : 'any', parts };
}

/** Returns undefined if there is no filter, or it is an empty list. */
export function compileFilter(filter: FilterExpression | undefined, schema: Schema): Predicate | undefined {
  const isEmpty = filter === undefined || filter === null || (Array.isArray(filter) && filter.length === 0);
  return isEmpty ? undefined : compile(filter, schema, false, 1);
}
