// Rewrites the loops of a kernel to test at the bottom, as most compilers do but AssemblyScript does not.
// The V8 of Node 20 moves a calculation to where it is used, and keeps it out of a loop only if every way out of
// that loop passes its use. With the test at the top, each constant and splat would be made again in every round.
import ts from 'typescript';

export function rotateLoops(source) {
  const file = ts.createSourceFile('kernel.ts', source, ts.ScriptTarget.Latest, true);

  /** The node's own text, with the loops inside it rewritten. */
  const textOf = (node) => {
    if (ts.isWhileStatement(node)) return rotated({ condition: node.expression, statement: node.statement });
    if (ts.isForStatement(node) && node.condition) return rotated(node);
    let text = '';
    let position = node.getStart();
    node.forEachChild((child) => {
      text += source.slice(position, child.getStart()) + textOf(child);
      position = child.end;
    });
    return text + source.slice(position, node.end);
  };

  const rotated = ({ initializer, condition, incrementor, statement }) => {
    const start = initializer ? `${textOf(initializer)};` : '';
    // A `continue` goes to the test at the bottom, so the step has to be part of that.
    const test = incrementor ? `(${textOf(incrementor)}, ${textOf(condition)})` : textOf(condition);
    return `{ ${start} if (${textOf(condition)}) do { ${textOf(statement)} } while (${test}); }`;
  };

  return source.slice(0, file.getStart()) + textOf(file);
}
