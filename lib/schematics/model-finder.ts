import { posix } from 'node:path';
import type { DirEntry, Tree } from '@angular-devkit/schematics';
import ts from 'typescript';
import { isCallOf, parse } from './project.js';

/** A class or `defineModel` token that one of the project's files exports. */
export interface ModelExport {
  name: string;
  file: string;
  isDefault: boolean;
  /** Whether the name is also its records' type, as a class's always is. */
  hasType: boolean;
}

/** The Nest CLI lower-cases the name that was typed, so `apikey` has to find `APIKey`. */
const loosely = (text: string): string => text.toLowerCase().replace(/[-_]/g, '');

/** The models under `root` that are called `name`, the nearest to `folder` first. */
export function findModels(tree: Tree, root: string, name: string, folder: string): ModelExport[] {
  const wanted = loosely(name);
  const steps = ({ file }: ModelExport): string[] => posix.relative(folder, file).split('/');
  const stepsUp = (model: ModelExport): number => steps(model).lastIndexOf('..');
  return sourceFiles(tree.getDir(root))
    .filter((file) => loosely(String(tree.read(file))).includes(wanted))
    .sort()
    .flatMap((file) => exportedModels(parse(tree, file)))
    .filter((model) => loosely(model.name) === wanted)
    .sort((a, b) => stepsUp(a) - stepsUp(b) || steps(a).length - steps(b).length);
}

function sourceFiles(folder: DirEntry): string[] {
  const own = folder.subfiles
    .filter((name) => name.endsWith('.ts') && !/[.-](d|spec|test)\.ts$/.test(name))
    .map((name) => posix.join(folder.path, name));
  const below = folder.subdirs
    .filter((name) => name !== 'node_modules' && !name.startsWith('.'))
    .flatMap((name) => sourceFiles(folder.dir(name)));
  return [...own, ...below];
}

function exportedModels({ statements, fileName: file }: ts.SourceFile): ModelExport[] {
  const listed = statements.flatMap(namesInExportList);
  const isExported = (node: ts.Declaration, name: string): boolean =>
    hasModifier(node, ts.ModifierFlags.Export) || listed.includes(name);
  const types = statements
    .filter((node) => ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node))
    .filter((node) => isExported(node, node.name.text))
    .map((node) => node.name.text);
  const tokens = statements
    .filter(ts.isVariableStatement)
    .flatMap(({ declarationList }) => [...declarationList.declarations])
    .filter(({ initializer }) => isCallOf(initializer, 'defineModel'));

  const classes = statements
    .filter(ts.isClassDeclaration)
    .filter((node) => !ts.getDecorators(node)?.some((each) => isCallOf(each.expression, 'Policy')));

  return [...classes, ...tokens].flatMap((node) => {
    const name = node.name?.getText();
    if (!name || !isExported(node, name)) return [];
    const isDefault = hasModifier(node, ts.ModifierFlags.Default);
    return { name, file, isDefault, hasType: ts.isClassDeclaration(node) || types.includes(name) };
  });
}

function namesInExportList(node: ts.Statement): string[] {
  if (!ts.isExportDeclaration(node) || node.isTypeOnly || !node.exportClause) return [];
  // An entry with `as` or `type` keeps those words, and so matches no model.
  const entries = ts.isNamedExports(node.exportClause) ? node.exportClause.elements : [];
  return entries.map((entry) => entry.getText());
}

function hasModifier(node: ts.Declaration, flag: ts.ModifierFlags): boolean {
  return (ts.getCombinedModifierFlags(node) & flag) !== 0;
}
