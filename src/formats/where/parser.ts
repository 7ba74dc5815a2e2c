// Conditions such as `price < 9 and (city in ('Oslo', 'Lima') or name like 'A%')`, as filters.
// As in SQL, `not` binds more tightly than `and`, and that more tightly than `or`.
import { type DataType, Null, type Schema, Type } from 'apache-arrow';
import { innermostValueType } from '../../arrow/layout.js';
import { ColpressError, invalid } from '../../common/errors.js';
import {
  compileFilter,
  type FilterCondition,
  type FilterExpression,
  type FilterOperator,
  MAX_FILTER_DEPTH,
} from '../../file/filter/filter.js';
import { selectField } from '../../file/format/fields.js';
import { isSpelled, mistake, type Token, tokenAt } from './tokens.js';
import { equalValuesFor, valueFor } from './values.js';

const COMPARISONS: Readonly<Record<string, FilterOperator>> = {
  '=': '==',
  '==': '==',
  '!=': '!=',
  '<>': '!=',
  '<': '<',
  '<=': '<=',
  '>': '>',
  '>=': '>=',
};

const ALWAYS: FilterExpression = { and: [] };
const NEVER: FilterExpression = { or: [] };

class Parser {
  /** Where the text begins that has yet to be read. */
  private position: number = 0;
  private depth: number = 0;
  /** Whether an odd number of `not`s applies here. */
  private isNegated: boolean = false;

  /** With `isPartial`, the schema has only some of the table's columns. */
  constructor(
    private readonly source: string,
    private readonly schema: Schema,
    private readonly isPartial: boolean,
  ) {}

  private get next(): Token {
    return tokenAt(this.source, this.position, 'other');
  }

  /** Passes over the next token if it is this word or sign. */
  private accept(wanted: string, token: Token = this.next): boolean {
    const isWanted = isSpelled(token, wanted);
    if (isWanted) this.position = token.end;
    return isWanted;
  }

  private expect(wanted: string, what: string = `"${wanted}"`): void {
    if (!this.accept(wanted)) throw this.expected(what);
  }

  private expected(what: string): ColpressError {
    return mistake(this.source, this.next.start, `expected ${what}`);
  }

  /** Runs `work`, and points any error that comes out of it at the token. */
  private at<Result>({ start }: Token, work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      throw error instanceof ColpressError ? mistake(this.source, start, error.message) : error;
    }
  }

  private name(): string {
    const parts: string[] = [];
    do {
      const { kind, text, end } = this.next;
      if (kind !== 'word' && kind !== 'quoted') throw this.expected("a column's name");
      parts.push(text);
      this.position = end;
    } while (this.accept('.'));
    return parts.join('.');
  }

  private value<Result>(read: (token: Token) => Result): Result {
    const token = tokenAt(this.source, this.position, 'value');
    if (token.kind === 'end' || token.kind === 'sign') throw this.expected('a value');
    this.position = token.end;
    return this.at(token, () => read(token));
  }

  private text(): string {
    return this.value(({ kind, text }) => {
      if (kind !== 'text') throw invalid('expected text in single quotes');
      return text;
    });
  }

  /** A test that begins with a word which `not` may stand before. */
  private wordedTest(name: string, type: DataType): FilterCondition | undefined {
    if (this.accept('between')) {
      const bound = (): unknown => this.value((token) => (isSpelled(token, 'null') ? null : valueFor(token, type)));
      const lowest = bound();
      this.expect('and');
      return [name, 'between', [lowest, bound()]];
    }
    if (this.accept('like')) return [name, 'like', this.text(), this.accept('escape') ? this.text() : undefined];
    if (!this.accept('in')) return undefined;
    const members: unknown[] = [];
    this.expect('(');
    do members.push(...this.value((token) => (isSpelled(token, 'null') ? [null] : equalValuesFor(token, type))));
    while (this.accept(','));
    this.expect(')', '"," or ")"');
    return [name, 'in', members];
  }

  private test(name: string, type: DataType): FilterExpression {
    if (this.accept('is')) {
      const operator = this.accept('not') ? 'is not null' : 'is null';
      this.expect('null');
      return [name, operator];
    }
    const hasNot = this.accept('not');
    const worded = this.wordedTest(name, type);
    if (worded) return hasNot ? { not: worded } : worded;
    if (hasNot) throw this.expected('"in", "between" or "like"');
    const { next } = this;
    const sign = Object.keys(COMPARISONS).find((known) => this.accept(known, next));
    // A column of booleans is a condition by itself.
    if (!sign && [Type.Bool, Type.Null].includes(innermostValueType(type).typeId)) return [name, '==', true];
    if (!sign) throw this.expected('=, !=, <, <=, >, >=, "in", "between", "like", "not" or "is"');
    const operator = COMPARISONS[sign];
    if (operator !== '==' && operator !== '!=') return [name, operator, this.value((token) => valueFor(token, type))];
    return [name, operator === '==' ? 'in' : 'not in', this.value((token) => equalValuesFor(token, type))];
  }

  private condition(): FilterExpression {
    const first = this.next;
    const name = this.name();
    if (this.isPartial && !this.schema.fields.some((field) => field.name === name)) {
      this.test(name, new Null());
      // Nothing is known of the column, so its condition is taken to come out in the row's favour.
      return this.isNegated ? NEVER : ALWAYS;
    }
    const { type } = this.at(first, () => selectField(this.schema, name)).field;
    const test = this.test(name, type);
    this.at(first, () => compileFilter(test, this.schema));
    return test;
  }

  /** A column may be named `not`. That shows by the test that follows it. */
  private acceptNot(): boolean {
    const { next } = this;
    if (!isSpelled(next, 'not')) return false;
    const after = tokenAt(this.source, next.end, 'other');
    const isName = after.kind === 'sign' ? after.text !== '(' : isSpelled(after, 'is') || isSpelled(after, 'in');
    return !isName && this.accept('not');
  }

  private nested(read: () => FilterExpression): FilterExpression {
    if (++this.depth > MAX_FILTER_DEPTH)
      throw mistake(this.source, this.position, `brackets and "not" may nest only ${MAX_FILTER_DEPTH} deep`);
    const expression = read();
    this.depth--;
    return expression;
  }

  private operand(): FilterExpression {
    if (this.acceptNot()) {
      this.isNegated = !this.isNegated;
      const inner = this.nested(() => this.operand());
      this.isNegated = !this.isNegated;
      return { not: inner };
    }
    if (!this.accept('(')) return this.condition();
    const inner = this.nested(() => this.alternatives());
    this.expect(')', '"and", "or" or ")"');
    return inner;
  }

  private joinedBy(word: 'and' | 'or', read: () => FilterExpression): FilterExpression {
    const parts = [read()];
    while (this.accept(word)) parts.push(read());
    if (parts.length === 1) return parts[0];
    return word === 'and' ? { and: parts } : { or: parts };
  }

  private alternatives(): FilterExpression {
    return this.joinedBy('or', () => this.joinedBy('and', () => this.operand()));
  }

  filter(): FilterExpression {
    const expression = this.alternatives();
    if (this.next.kind !== 'end') throw this.expected('"and", "or", or the end');
    return expression;
  }
}

/** With `isPartial`, the filter passes every row that might pass, whatever the columns hold that the schema lacks. */
export function parseWhere(source: string, schema: Schema, { isPartial = false } = {}): FilterExpression {
  if (typeof source !== 'string') throw invalid('where must be a string');
  return new Parser(source, schema, isPartial).filter();
}
