import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const ENTRY = fileURLToPath(new URL('../../lib/index.ts', import.meta.url));
const KNOWN_TAGS = ['example', 'deprecated', 'param', 'returns', 'see', 'throws'];

const program = ts.createProgram([ENTRY], {
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  types: [],
});
const checker = program.getTypeChecker();
const exported = checker
  .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(ENTRY)))
  .map((symbol) => checker.getAliasedSymbol(symbol));

const signaturesOf = (symbol) => checker.getTypeOfSymbol(symbol).getCallSignatures();
const isDecorator = (symbol) =>
  signaturesOf(symbol).some((each) => /Decorator/.test(checker.typeToString(each.getReturnType())));
const isPublicMethod = ({ flags, valueDeclaration }) =>
  flags & ts.SymbolFlags.Method &&
  !(
    ts.getCombinedModifierFlags(valueDeclaration) & ts.ModifierFlags.NonPublicAccessibilityModifier
  );

const decorators = exported.filter(isDecorator);
const gateMethods = checker
  .getDeclaredTypeOfSymbol(exported.find(({ name }) => name === 'Gate'))
  .getProperties()
  .filter(isPublicMethod);
const named = [...new Set(decorators), ...gateMethods].map(
  (symbol) => [symbol.name, symbol] as const,
);

describe("an editor's hover", () => {
  it('is checked for the decorators and for the methods of Gate, inherited ones too', () => {
    expect(named.map(([name]) => name)).toEqual(
      expect.arrayContaining(['Can', 'Bind', 'Policy', 'allows', 'forUser']),
    );
  });

  // TypeScript takes an @ after white space for a new tag, even inside a code fence.
  it.each(named)('shows a summary and a whole example for each form of %s', (name, symbol) => {
    for (const signature of signaturesOf(symbol)) {
      const tags = signature.getJsDocTags();
      const example = tags.find((tag) => tag.name === 'example');

      expect(ts.displayPartsToString(signature.getDocumentationComment(checker))).not.toBe('');
      expect(ts.displayPartsToString(example?.text)).toContain(name);
      expect(tags.map((tag) => tag.name).filter((tag) => !KNOWN_TAGS.includes(tag))).toEqual([]);
    }
  });
});
