import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url)).replaceAll('\\', '/');
const SNIPPET = path('fixtures/snippet.ts');
const PRELUDE = `
  import { allowGuests, AuthzModule, Authorizable, Bind, Can, defineModel } from 'nestjs-authz';
  import type { Ability, RouteBindings } from 'nestjs-authz';
  import { gate, gates, Keyboard, keyboard, Note, note, Post, post, User, user } from './application.js';
  import { NotePolicy, PostPolicy, type NoteRow } from './application.js';
`;
const OPTIONS = {
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2023.d.ts'],
  types: ['node'],
  strict: true,
  experimentalDecorators: true,
  skipLibCheck: true,
  paths: { 'nestjs-authz': [path('../../lib/index.ts')] },
};
const documents = ts.createDocumentRegistry();

/** An editor's view of the fixture application, with these further fixtures and one snippet. */
export function project(...fixtures) {
  const files = ['application.ts', ...fixtures].map((name) => path(`fixtures/${name}`));
  let snippet = '';
  const read = (file) => (file === SNIPPET ? snippet : ts.sys.readFile(file));
  const service = ts.createLanguageService(
    {
      ...ts.sys,
      useCaseSensitiveFileNames: () => ts.sys.useCaseSensitiveFileNames,
      getCompilationSettings: () => OPTIONS,
      getDefaultLibFileName: ts.getDefaultLibFilePath,
      getScriptFileNames: () => [...files, SNIPPET],
      getProjectVersion: () => snippet,
      getScriptVersion: (file) => (file === SNIPPET ? snippet : ''),
      getScriptSnapshot: (file) => ts.ScriptSnapshot.fromString(read(file) ?? ''),
    },
    documents,
  );
  const errorsIn = (file) =>
    [...service.getSyntacticDiagnostics(file), ...service.getSemanticDiagnostics(file)].map(
      ({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'),
    );

  return {
    fixtureErrors: () => files.flatMap(errorsIn),
    errors(code) {
      snippet = PRELUDE + code;
      return errorsIn(SNIPPET);
    },
    /** What is offered at the `|`. */
    completions(code) {
      snippet = PRELUDE + code.replace('|', '');
      const position = PRELUDE.length + code.indexOf('|');
      const offered = service.getCompletionsAtPosition(SNIPPET, position, {})?.entries ?? [];
      return offered.map(({ name }) => name).sort();
    },
  };
}
