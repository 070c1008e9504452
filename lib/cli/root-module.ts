import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { DynamicModule, Type } from '@nestjs/common';
import { isObject, isPlainObject } from '../common/objects.js';
import { spellingHint } from '../common/spelling.js';
import { CommandError } from './command-error.js';

export type RootModule = Type | DynamicModule;

const ADVICE =
  'Build the application, then give its compiled root module, as in dist/app.module.js.';

/** Imports the file at `path`, and picks the module called `name`, else `AppModule`, else its only one. */
export async function loadRootModule(path: string, name: string | undefined): Promise<RootModule> {
  const modules = exportedModules(await importFile(path));
  const names = [...modules.keys()];
  if (names.length === 0) throw new CommandError(`${path} exports no Nest module. ${ADVICE}`);
  const preferred = name ?? names.find((each) => each === 'AppModule');
  if (preferred === undefined && new Set(modules.values()).size > 1) {
    throw new CommandError(
      `${path} exports several modules: ${names.join(', ')}. Name the root one with --export.`,
    );
  }
  const wanted = preferred ?? names[0]!;
  const module = modules.get(wanted);
  if (module) return module;
  throw new CommandError(`${path} exports no module '${wanted}'.${spellingHint(wanted, names)}`);
}

async function importFile(path: string): Promise<Record<string, unknown>> {
  if (/\.[cm]?tsx?$/.test(path)) throw new CommandError(`${path} is TypeScript. ${ADVICE}`);
  const file = [path, `${path}.js`].find(isFile);
  if (!file) throw new CommandError(`There is no file ${path}. ${ADVICE}`);
  if (/^main\.[cm]?js$/.test(basename(file))) {
    throw new CommandError(
      `Importing ${path} would start the server. Give the file of the root module, as in dist/app.module.js.`,
    );
  }
  try {
    return (await import(pathToFileURL(file).href)) as Record<string, unknown>;
  } catch (cause) {
    throw new CommandError(`${path} failed to load.`, { cause });
  }
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function exportedModules(exported: Record<string, unknown>): Map<string, RootModule> {
  // A CommonJS file's exports arrive as the default export, and only some of them by name.
  const all = { ...exported, ...(isPlainObject(exported.default) ? exported.default : {}) };
  return new Map(
    Object.entries(all).filter((entry): entry is [string, RootModule] => isModule(entry[1])),
  );
}

function isModule(value: unknown): boolean {
  if (isObject(value)) return typeof value.module === 'function';
  // @Module() leaves no mark but the lists that it was given.
  return (
    typeof value === 'function' &&
    ['imports', 'controllers', 'providers'].some((list) => Reflect.hasMetadata(list, value))
  );
}
