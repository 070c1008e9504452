// Only types come from Angular's packages: the Nest CLI brings its own copy, of any version.
import { posix } from 'node:path';
import type { Rule, SchematicContext, Tree } from '@angular-devkit/schematics';
import { findModels, type ModelExport } from './model-finder.js';
import { nearestModule, withProvider } from './module-editor.js';
import { placeholderSource, policySource, specSource } from './policy-sources.js';
import { importPath, isProjectRoot, usesJsEndings } from './project.js';

/** What the Nest CLI passes. `policy.schema.json` describes each. */
export interface PolicyOptions {
  name: string;
  path?: string;
  sourceRoot?: string;
  language?: string;
  flat?: boolean;
  spec?: boolean;
  specFileSuffix?: string;
  skipImport?: boolean;
  format?: boolean;
  conditional?: boolean;
  fields?: boolean;
}

type Logger = SchematicContext['logger'];

interface Target {
  /** The model's name as file names spell it, such as `blog-post`. */
  stem: string;
  folder: string;
  /** The exports that could be the model, nearest first. */
  models: ModelExport[];
}

/** Writes a policy and its spec file, and registers the policy in the nearest module. */
export function policy(options: PolicyOptions): Rule {
  return async (tree, { logger }) => {
    if ((options.language ?? 'ts') !== 'ts') {
      throw new Error('The generator writes TypeScript only. Write this policy by hand.');
    }
    const target = locate(tree, options);
    const base = posix.join(target.folder, `${target.stem}.policy`);
    const file = `${base}.ts`;
    if (tree.exists(file)) throw new Error(`${file.slice(1)} already exists. Edit or remove it.`);

    const model = chooseModel(tree, target, logger);
    const module = nearestModule(tree, target.folder, target.stem);
    const jsEndings = usesJsEndings(tree, target.folder, module);
    const names = {
      model,
      policy: `${model.name}Policy`,
      modelPath: importPath(file, model.file, jsEndings),
      policyPath: importPath(file, file, jsEndings),
      conditional: options.conditional ?? false,
      fields: options.fields ?? false,
    };
    tree.create(file, policySource(names));
    if (options.spec) {
      tree.create(`${base}.${options.specFileSuffix || 'spec'}.ts`, specSource(names));
    }
    if (!options.skipImport && !register(tree, module, names.policy, file, jsEndings)) {
      const obstacle = module
        ? `${module.slice(1)} could not be edited safely`
        : 'no module is near';
      logger.warn(
        `${names.policy} is not registered: ${obstacle}. Add it to a module's providers.`,
      );
    }
    if (options.format) await format(tree, logger);
  };
}

/** `policy --conditional` under a name of its own, since `nest g` passes on no flag that it does not know. */
export function conditionalPolicy(options: PolicyOptions): Rule {
  return policy({ ...options, conditional: true });
}

/** `policy --fields`, likewise. */
export function fieldsPolicy(options: PolicyOptions): Rule {
  return policy({ ...options, fields: true });
}

function locate(tree: Tree, { name, path = '', sourceRoot = 'src', flat }: PolicyOptions): Target {
  const given = posix
    .basename(name)
    .replace(/([a-z\d])([A-Z])/g, '$1-$2')
    .toLowerCase();
  if (!/^\p{L}[\p{L}\d]*([-_][\p{L}\d]+)*$/u.test(given)) {
    throw new Error(`${JSON.stringify(name)} cannot name a class. Give the model, as in Keyboard.`);
  }
  // As with Nest's own generators, a run from a subfolder writes there.
  const root = posix.join('/', isProjectRoot(tree) ? sourceRoot.replaceAll('\\', '/') : '');
  const parent = posix.join(root, path.replaceAll('\\', '/'), posix.dirname(name));
  const targetFor = (stem: string): Target => {
    const folder = flat ? parent : posix.join(parent, stem);
    return { stem, folder, models: findModels(tree, root, stem, folder) };
  };
  // `KeyboardPolicy` names the policy, as in Laravel, but `InsurancePolicy` may be a model.
  const shorter = given.replace(/[-_]policy$/, '');
  const targets = [...new Set([given, shorter])].map(targetFor);
  const found = targets.find(({ models }) => models.length > 0);
  if (found) return found;
  // `nest g resource posts` names the folder, and `Post` the model in it.
  const target = targets.at(-1)!;
  const singular = shorter.replace(/ies$/, 'y').replace(/s$/, '');
  const models = findModels(tree, root, singular, target.folder);
  return models.length > 0 ? { ...target, stem: singular, models } : target;
}

function chooseModel(tree: Tree, { stem, folder, models }: Target, logger: Logger): ModelExport {
  const [nearest, ...others] = models;
  if (nearest) {
    if (others.length > 0) {
      const files = others.map(({ file }) => file.slice(1)).join(', ');
      logger.warn(
        `${nearest.name} is imported from ${nearest.file.slice(1)}. Change the import if you meant ${files}.`,
      );
    }
    return nearest;
  }
  const name = stem.replace(/(?:^|[-_])(.)/gu, (_, letter: string) => letter.toUpperCase());
  const file = posix.join(folder, `${stem}.model.ts`);
  if (tree.exists(file)) {
    throw new Error(
      `${file.slice(1)} exports no class or model token named ${name}. For records without a class, add: export const ${name} = defineModel<${name}>('${name}');`,
    );
  }
  tree.create(file, placeholderSource(name));
  logger.warn(
    `No class or model token named ${name} was found, so ${file.slice(1)} holds an empty one. Fill it in, or import your own in its place.`,
  );
  return { name, file, isDefault: false, hasType: true };
}

function register(
  tree: Tree,
  module: string | undefined,
  name: string,
  file: string,
  jsEndings: boolean,
): boolean {
  if (!module) return false;
  const edited = withProvider(tree, module, name, importPath(module, file, jsEndings));
  if (edited) tree.overwrite(module, edited);
  return edited !== undefined;
}

async function format(tree: Tree, logger: Logger): Promise<void> {
  try {
    const prettier = await import('prettier');
    for (const path of new Set(tree.actions.map((action) => action.path))) {
      const filepath = `.${path}`;
      const config = await prettier.resolveConfig(filepath);
      tree.overwrite(path, await prettier.format(String(tree.read(path)), { ...config, filepath }));
    }
  } catch (error) {
    logger.warn(`Prettier did not format the files: ${String(error)}`);
  }
}
