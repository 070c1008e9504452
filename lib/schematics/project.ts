import { posix } from 'node:path';
import type { DirEntry, Tree } from '@angular-devkit/schematics';
import ts from 'typescript';

const ROOT_FILES = ['package.json', 'tsconfig.json', 'nest-cli.json', '.nest-cli.json'];

export function isProjectRoot(tree: Tree): boolean {
  return ROOT_FILES.some((file) => tree.exists(file));
}

export function parse(tree: Tree, file: string): ts.SourceFile {
  return ts.createSourceFile(file, String(tree.read(file)), ts.ScriptTarget.Latest, true);
}

/** `folder` and the folders above it, nearest first. */
export function foldersUpFrom(tree: Tree, folder: string): DirEntry[] {
  const folders: DirEntry[] = [];
  for (let next: DirEntry | null = tree.getDir(folder); next; next = next.parent)
    folders.push(next);
  return folders;
}

/** Whether the package is ESM, or the module's own imports end in `.js` all the same. */
export function usesJsEndings(tree: Tree, folder: string, module: string | undefined): boolean {
  const manifest = foldersUpFrom(tree, folder)
    .map(({ path }) => posix.join(path, 'package.json'))
    .find((file) => tree.exists(file));
  if (manifest && (tree.readJson(manifest) as { type?: string }).type === 'module') return true;
  if (!module) return false;
  return parse(tree, module)
    .statements.filter(ts.isImportDeclaration)
    .some(({ moduleSpecifier }) => /^.\..*\.js.$/.test(moduleSpecifier.getText()));
}

/** The string literal, with its quotes, by which the file `from` imports the file `to`. */
export function importPath(from: string, to: string, jsEndings: boolean): string {
  const path = posix.relative(posix.dirname(from), to).replace(/\.ts$/, jsEndings ? '.js' : '');
  const escaped = JSON.stringify(path).slice(1, -1).replaceAll("'", "\\'");
  return `'${path.startsWith('../') ? '' : './'}${escaped}'`;
}

export function isCallOf(node: ts.Node | undefined, name: string): node is ts.CallExpression {
  return node !== undefined && ts.isCallExpression(node) && node.expression.getText() === name;
}
