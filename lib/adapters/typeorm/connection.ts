import type { DataSource, EntityManager } from 'typeorm';
import { AuthzConfigError } from '../../common/authz-config.error.js';
import type { Fields } from '../../common/objects.js';
import { dialectOf, type Entity } from './entity.js';

/** The described entity, as the connection of one call has it. */
export function entityOn(described: Entity, connection: unknown): Entity {
  if (connection === undefined) return described;
  const { name, target } = described.metadata;
  const refuse = (fault: string): never => {
    throw new AuthzConfigError(`The connection for ${name} ${fault}`);
  };
  // A data source and a query runner each have a manager.
  const manager = ((connection as Fields).manager ?? connection) as EntityManager & Fields;
  const dataSource = (manager.dataSource ?? manager['connection' as string]) as
    DataSource | undefined;
  if (!Array.isArray(dataSource?.entityMetadatas)) {
    return refuse("is not TypeORM's. Give an EntityManager or a DataSource.");
  }
  const { queryRunner } = manager;
  if (dataSource === described.dataSource)
    return { dataSource, metadata: described.metadata, queryRunner };

  const metadata = dataSource.entityMetadatas.find((each) => each.target === target);
  if (!metadata || dialectOf(dataSource) !== dialectOf(described.dataSource)) {
    return refuse(
      'lacks that entity, or is of another engine. Initialize it with the same type and entities as the singleton data source.',
    );
  }
  // A tenant's tables may have a schema or a prefix of their own.
  const tableFor = (path: string): string => {
    const table = described.dataSource.entityMetadatas.find(({ tablePath }) => tablePath === path)!;
    const own = dataSource.entityMetadatas.find((each) =>
      table.isJunction
        ? each.tableNameWithoutPrefix === table.tableNameWithoutPrefix
        : each.target === table.target,
    );
    return own?.tablePath ?? refuse(`lacks ${table.name}. Add it to that data source's entities.`);
  };
  return { dataSource, metadata, queryRunner, tableFor };
}
