// Lists the names that the package's types promise: of arguments, options and the fields of results, and their choices.
import ts from 'typescript';

/** `entries` maps each import path to its file of declarations. */
export function promisedNames(entries) {
  const options = { module: ts.ModuleKind.NodeNext, strict: true, types: [], lib: ['lib.es2022.d.ts'] };
  const program = ts.createProgram(Object.values(entries), options);
  const checker = program.getTypeChecker();
  const isOurs = (symbol) =>
    symbol?.declarations?.some((own) => !own.getSourceFile().fileName.includes('node_modules'));
  const isPublic = (symbol) =>
    isOurs(symbol) &&
    !symbol.name.startsWith('__@') &&
    !(ts.getCombinedModifierFlags(symbol.declarations[0]) & ts.ModifierFlags.Private);

  /** `around` holds the types on the way here and their alternatives, so that a type which contains itself ends. */
  function* linesOf(type, path, around) {
    const members = type.isUnion() ? type.types : [type];
    const choices = members.filter((member) => member.isStringLiteral()).map((member) => member.value);
    if (choices.length > 0) yield `${path} = ${choices.sort().join(' | ')}`;
    for (const member of members.filter((own) => own.flags & ts.TypeFlags.StructuredType && !around.includes(own))) {
      const inner = (own, step) => linesOf(own, path + step, [...around, ...(type.aliasSymbol ? members : [member])]);
      const isReference = member.objectFlags & ts.ObjectFlags.Reference;
      const held = isReference ? checker.getTypeArguments(member) : [member.getStringIndexType()].filter(Boolean);
      for (const element of held) yield* inner(element, '');
      const properties = member.getProperties().filter((symbol) => isPublic(symbol) && symbol.name !== 'prototype');
      if (properties.length > 0)
        yield `${path}: ${properties
          .map(({ name }) => name)
          .sort()
          .join(' ')}`;
      for (const property of properties) yield* inner(checker.getTypeOfSymbol(property), `.${property.name}`);
      for (const signature of isOurs(member.symbol)
        ? [...member.getCallSignatures(), ...member.getConstructSignatures()]
        : []) {
        for (const [place, parameter] of signature.parameters.entries())
          yield* inner(checker.getTypeOfSymbol(parameter), `(${place + 1})`);
        yield* inner(signature.getReturnType(), '()');
      }
    }
  }

  return Object.entries(entries).flatMap(([entry, file]) => {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
    const lines = exported.flatMap((alias) => {
      const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
      const isValue = symbol.flags & ts.SymbolFlags.Value;
      return isValue ? [...linesOf(checker.getTypeOfSymbol(symbol), alias.name, [])] : [`type ${alias.name}`];
    });
    return [entry, ...[...new Set(lines)].sort().map((line) => `  ${line}`)];
  });
}
