import { isObject, isPlainObject } from '../../common/objects.js';
import { classOf } from '../../common/provider-finder.js';

interface ExposedNames {
  findExposeMetadataByCustomName(type: unknown, name: string): { propertyName: string } | undefined;
}

// class-transformer has no public way to ask. Nest's mapped types read the same file.
const STORAGE = 'class-transformer/cjs/storage.js';

let storage: Promise<ExposedNames | undefined> | undefined;

const looseName = (name: string): string => name.replace(/[_-]/g, '').toLowerCase();

/** Whatever a handler could take for the key at `path`, in a value that pipes have made. */
export async function valuesAt(holder: unknown, path: readonly string[]): Promise<unknown[]> {
  const [name, ...rest] = path;
  if (name === undefined) return [holder];
  const values: unknown[] = [];
  for (const each of [holder].flat()) {
    if (!isObject(each)) continue;
    if (rest.length > 0) values.push(each[path.join('.')]);
    for (const property of await propertiesFor(name, each))
      values.push(...(await valuesAt(each[property], rest)));
  }
  return values;
}

/** The name itself, `project_id` for `projectId`, and the property that has `@Expose({ name })`. */
async function propertiesFor(name: string, holder: object): Promise<Set<string>> {
  const loose = looseName(name);
  const properties = new Set(Object.keys(holder).filter((each) => looseName(each) === loose));
  if (!(name in Object.prototype)) properties.add(name);
  if (isPlainObject(holder)) return properties;
  const exposed = (await exposedNames())?.findExposeMetadataByCustomName(classOf(holder), name);
  return exposed ? properties.add(exposed.propertyName) : properties;
}

function exposedNames(): Promise<ExposedNames | undefined> {
  return (storage ??= import(STORAGE).then(
    (loaded: { defaultMetadataStorage?: ExposedNames }) => loaded.defaultMetadataStorage,
    () => undefined,
  ));
}
