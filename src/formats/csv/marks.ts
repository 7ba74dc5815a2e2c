// Another quote than `"`, and an escape character. The parser knows neither, so the text is changed for it, and the cells back.
// The two quotes swap places. An escape and the ASCII character after it become one lone surrogate, which no text holds.
import { invalid } from '../../common/errors.js';
import type { TextOptions } from '../table-source.js';

export const NO_QUOTE_OPTION = 'none';
const ESCAPED_BASE = 0xdc00;
const ESCAPED = /[\udc00-\udc7f]/gu;

export function escapedForm(character: string): string {
  return String.fromCharCode(ESCAPED_BASE + character.charCodeAt(0));
}

function inPattern(character: string): string {
  return `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
}

export function checkMarks({ quote, escape: escapeMark, delimiter }: TextOptions): void {
  const marks = { quote: quote === NO_QUOTE_OPTION ? undefined : quote, escape: escapeMark };
  for (const [name, mark] of Object.entries(marks)) {
    if (mark === undefined) continue;
    if (typeof mark !== 'string' || !/^[!-/:-@[-`{-~]$/.test(mark))
      throw invalid(
        `${name} must be one punctuation mark${name === 'quote' ? ', or none' : ''}, not ${JSON.stringify(mark)}`,
      );
    if (String(delimiter ?? ',').includes(mark))
      throw invalid(`${JSON.stringify(mark)} cannot be both the ${name} and the delimiter`);
  }
}

export class Marks {
  private readonly quotes: RegExp;

  private constructor(
    private readonly quote: string,
    private readonly escapeMark: string | undefined,
  ) {
    this.quotes = new RegExp(`["${inPattern(quote)}]`, 'g');
  }

  /** Gives nothing for the usual marks. A quote that escapes itself is usual. */
  static of({ quote = '"', escape: escapeMark }: TextOptions): Marks | undefined {
    const ownQuote = quote === NO_QUOTE_OPTION ? '"' : quote;
    const ownEscape = escapeMark === quote ? undefined : escapeMark;
    return ownQuote === '"' && ownEscape === undefined ? undefined : new Marks(ownQuote, ownEscape);
  }

  private swapped(text: string): string {
    return this.quote === '"' ? text : text.replace(this.quotes, (mark) => (mark === '"' ? this.quote : '"'));
  }

  async *forParser(passages: AsyncIterable<string>): AsyncGenerator<string> {
    const { escapeMark } = this;
    const pair = escapeMark && new RegExp(`${inPattern(escapeMark)}([\\0-\\x7f])`, 'g');
    let carried = '';
    for await (const passage of passages) {
      const text = pair ? (carried + passage).replace(pair, (_, character) => escapedForm(character)) : passage;
      // An escape at the very end belongs to the first character of the next passage.
      carried = escapeMark && text.endsWith(escapeMark) ? escapeMark : '';
      yield this.swapped(text.slice(0, text.length - carried.length));
    }
    yield this.swapped(carried);
  }

  private restored(text: string, isSpecial: (character: string) => boolean): string {
    return this.swapped(text).replace(ESCAPED, (form) => {
      const character = String.fromCharCode(form.charCodeAt(0) - ESCAPED_BASE);
      return isSpecial(character) ? character : this.escapeMark + character;
    });
  }

  /** Before any other character an escape is itself, so that `C:\temp` and `\N` stay as they are. */
  cell(text: string, delimiter: string): string {
    const specials = [this.quote, this.escapeMark, delimiter[0], '\r', '\n'];
    return this.restored(text, (character) => specials.includes(character));
  }

  /** The text as the file has it. */
  source(text: string): string {
    return this.restored(text, () => false);
  }
}
