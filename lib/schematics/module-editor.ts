import { posix } from 'node:path';
import type { Tree } from '@angular-devkit/schematics';
import ts from 'typescript';
import { foldersUpFrom, isCallOf, parse } from './project.js';

interface Edit {
  start: number;
  end: number;
  text: string;
}

/** The file of the first module in `folder` or above. One named after `stem` wins its folder. */
export function nearestModule(tree: Tree, folder: string, stem: string): string | undefined {
  const preferred = [`${stem}.module.ts`, `${stem}s.module.ts`, 'app.module.ts'];
  return foldersUpFrom(tree, folder)
    .flatMap(({ path, subfiles }) => {
      const modules = subfiles.filter((name) => name.endsWith('.module.ts')).sort();
      // A minimal application declares its module in main.ts.
      return [...preferred, ...modules, 'main.ts'].map((name) => posix.join(path, name));
    })
    .find((file) => tree.exists(file) && moduleCalls(parse(tree, file)).length > 0);
}

/**
 * The module's text with `name` imported from `path` and provided, or `undefined` if that could
 * change what else the module does.
 */
export function withProvider(
  tree: Tree,
  file: string,
  name: string,
  path: string,
): string | undefined {
  const source = parse(tree, file);
  const [call, ...others] = moduleCalls(source);
  const metadata = call?.arguments[0];
  const lastImport = source.statements.findLast(ts.isImportDeclaration);
  if (!metadata || !ts.isObjectLiteralExpression(metadata) || !lastImport) return undefined;
  if (others.length > 0 || mentions(source, name)) return undefined;
  const provision = provide(metadata, name);
  if (!provision) return undefined;

  const newline = source.text.includes('\r\n') ? '\r\n' : '\n';
  // After a comment on the last import's line, which belongs to that import.
  const at = ts.getTrailingCommentRanges(source.text, lastImport.end)?.at(-1) ?? lastImport;
  return [provision, insertion(at.end, `${newline}import { ${name} } from ${path};`)]
    .sort((a, b) => b.start - a.start)
    .reduce(
      (all, { start, end, text }) => all.slice(0, start) + text + all.slice(end),
      source.text,
    );
}

function moduleCalls(source: ts.SourceFile): ts.CallExpression[] {
  return source.statements
    .filter(ts.isClassDeclaration)
    .flatMap((declaration) => ts.getDecorators(declaration) ?? [])
    .map(({ expression }) => expression)
    .filter((expression) => isCallOf(expression, 'Module'));
}

function mentions(node: ts.Node, name: string): boolean {
  if (ts.isIdentifier(node)) return node.text === name;
  return node.forEachChild((child) => mentions(child, name)) ?? false;
}

function provide(metadata: ts.ObjectLiteralExpression, name: string): Edit | undefined {
  // A spread may hold providers too, and whichever comes last replaces the other.
  const last = metadata.properties.findLast(
    (property) =>
      ts.isSpreadAssignment(property) || /^\W?providers\W?$/.test(property.name.getText()),
  );
  if (!last) {
    const property = `providers: [${name}]`;
    return append(metadata.properties, metadata.properties.length > 0 ? property : ` ${property} `);
  }
  if (ts.isShorthandPropertyAssignment(last)) {
    return insertion(last.end, `: [...providers, ${name}]`);
  }
  if (!ts.isPropertyAssignment(last)) return undefined;
  const list = last.initializer;
  if (ts.isArrayLiteralExpression(list)) return append(list.elements, name);
  return { start: list.getStart(), end: list.end, text: `[...${list.getText()}, ${name}]` };
}

/** Adds an item to a list, on a line of its own if the last item has one. */
function append(items: ts.NodeArray<ts.Node>, item: string): Edit {
  const last = items.at(-1);
  if (!last) return insertion(items.pos, item);
  const lead = last.getFullText().slice(0, last.getLeadingTriviaWidth());
  return insertion(last.end, `,${/\r?\n[ \t]*$/.exec(lead)?.[0] ?? ' '}${item}`);
}

function insertion(position: number, text: string): Edit {
  return { start: position, end: position, text };
}
