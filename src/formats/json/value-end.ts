// Finds where one JSON value ends, in text that comes in passages. It only follows brackets and strings.

const [QUOTE, BACKSLASH, COMMA, SPACE] = ['"', '\\', ',', ' '].map((character) => character.charCodeAt(0));
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [...'[]{}'].map((character) => character.charCodeAt(0));

export class ValueEnd {
  private depth: number = 0;
  private isInString: boolean = false;
  private isEscaped: boolean = false;

  /** The first call starts at the value's first character. Gives nothing where the value goes on in the next passage. */
  findIn(passage: string, start: number): number | undefined {
    for (let at = start; at < passage.length; at++) {
      const code = passage.charCodeAt(at);
      if (this.isInString) {
        this.isInString = this.isEscaped || code !== QUOTE;
        this.isEscaped = !this.isEscaped && code === BACKSLASH;
        if (!this.isInString && this.depth === 0) return at + 1;
      } else if (code === QUOTE) {
        this.isInString = true;
      } else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
        this.depth++;
      } else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) {
        // After a number or a word, the bracket is that of the container around it.
        if (this.depth === 0) return at;
        if (--this.depth === 0) return at + 1;
      } else if (this.depth === 0 && (code === COMMA || code <= SPACE)) {
        return at;
      }
    }
    return undefined;
  }
}
