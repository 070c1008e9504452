// As a namespace, because a named import that another version lacks would fail before we can explain.
import * as mikro from '@mikro-orm/core';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import { type Fields, prototypeChain } from '../../common/objects.js';
import { type Dialect, DIALECTS } from '../../data/sql-dialects.js';

export { mikro };

export type Manager = mikro.EntityManager;
export type Metadata = mikro.EntityMetadata<Fields>;
export type Property = mikro.EntityProperty<Fields>;

const PLATFORMS: [RegExp, Dialect][] = [
  [/^PostgreSqlPlatform$/, DIALECTS.postgres],
  [/^(?:MySql|MariaDb)Platform$/, DIALECTS.mysql],
  [/^(?:Base|Better)?SqlitePlatform$/, DIALECTS.sqlite],
];

export function assertServedVersion(): void {
  const version = mikro.Utils.getORMVersion();
  const [major, minor] = version.split('.').map(Number);
  if (major === 6 && minor! >= 4) return;
  throw new AuthzConfigError(
    `mikroOrmAdapter() cannot serve MikroORM ${version}. Install version 6, from 6.4 on, or remove the adapter and write a @Binder.`,
  );
}

/** By the names of classes, since each is in a package that may not be installed. */
export function dialectOf(em: Manager): Dialect | undefined {
  const names = prototypeChain(em.getPlatform()).map(({ constructor }) => constructor.name);
  return PLATFORMS.find(([pattern]) => names.some((name) => pattern.test(name)))?.[1];
}

/** Whether the property is a relation whose foreign key is in its own table. */
export function holdsKey({ kind, owner }: Property): boolean {
  const { MANY_TO_ONE, ONE_TO_ONE } = mikro.ReferenceKind;
  return kind === MANY_TO_ONE || (kind === ONE_TO_ONE && owner);
}

/** Whether it is the entity that MikroORM makes up for a junction table. */
export function isOwnJunction({ pivotTable, relations }: Metadata): boolean {
  return Boolean(pivotTable) && relations.some(({ name }) => name.endsWith('_owner'));
}

/** Where an entity shows the property. MikroORM's own name for an embedded one is flat. */
export function pathOf(meta: Metadata, { name, embedded }: Property): string[] {
  if (!embedded) return [name];
  return [...pathOf(meta, meta.properties[embedded[0]]!), embedded[1]];
}

/** Whether the property lies in an embeddable that is stored as JSON. */
export function isInJson(meta: Metadata, { embedded }: Property): boolean {
  const holder = embedded && meta.properties[embedded[0]]!;
  return holder ? holder.object === true || holder.array === true || isInJson(meta, holder) : false;
}

/** What the database held when the entity was last loaded or flushed. */
export function snapshotOf(entity: object): Fields | undefined {
  return mikro.helper(entity)?.__originalEntityData;
}
