import { type EntityMetadata, type FindOperator, InstanceChecker, IsNull } from 'typeorm';
import { AuthzConfigError } from '../authz-config.error.js';
import { unknownMember } from '../binding/adapter-checks.js';
import { type Fields, isObject, isPlainObject } from '../objects.js';
import { fieldsOf, type Relation } from './entity.js';

/** Turns dotted paths into TypeORM's `relations`. */
export function relationTree(root: EntityMetadata, paths: readonly string[]): Fields {
  const tree: Fields = {};
  for (const path of paths) {
    let [node, metadata, prefix] = [tree, root, ''];
    for (const name of path.split('.')) {
      const relation = metadata.findRelationWithPropertyPath(prefix + name);
      if (!relation && !metadata.findEmbeddedWithPropertyPath(prefix + name)) {
        const known = metadata.relations.map(({ propertyPath }) => propertyPath);
        throw unknownMember('relations', metadata.name, 'relation', prefix + name, known);
      }
      node = (node[name] ??= {}) as Fields;
      prefix = relation ? '' : `${prefix}${name}.`;
      metadata = relation?.inverseEntityMetadata ?? metadata;
    }
  }
  return tree;
}

/** A copy of the filter in which TypeORM can skip nothing, whatever its version and settings. */
export function strictWhere(
  metadata: EntityMetadata,
  where: unknown,
  path = 'where',
  prefix = '',
): Fields | Fields[] {
  if (Array.isArray(where)) {
    return where.flatMap<Fields>((each, i) => nested(metadata, each, `${path}.${i}`, prefix));
  }
  const entries = Object.entries(where as Fields).map(([name, value]): [string, unknown] => {
    const [property, place] = [prefix + name, `${path}.${name}`];
    if (value === undefined) throw widening(`${place} is undefined`);
    if (metadata.findColumnWithPropertyPathStrict(property)) return [name, operand(value, place)];
    if (metadata.findEmbeddedWithPropertyPath(property)) {
      return [name, nested(metadata, value, place, `${property}.`)];
    }
    const relation = metadata.findRelationWithPropertyPath(property);
    if (relation) return [name, relationFilter(relation, value, place)];
    const known = [...fieldsOf(metadata).keys(), ...metadata.relations.map((r) => r.propertyPath)];
    throw unknownMember('where', metadata.name, 'field or relation', property, known);
  });
  return Object.fromEntries(entries);
}

function nested(
  metadata: EntityMetadata,
  value: unknown,
  path: string,
  prefix = '',
): Fields | Fields[] {
  if (isObject(value) && Object.keys(value).length > 0 && !InstanceChecker.isFindOperator(value)) {
    return strictWhere(metadata, value, path, prefix);
  }
  throw widening(`${path} holds no conditions on fields`);
}

function relationFilter(relation: Relation, value: unknown, path: string): unknown {
  const related = relation.inverseEntityMetadata;
  if (value === null || InstanceChecker.isFindOperator(value)) {
    if (relation.isWithJoinColumn) return operand(value, path);
    throw new AuthzConfigError(
      `${path} has no column to compare, as the foreign key is on the other side. Give it conditions on the fields of ${related.name}.`,
    );
  }
  const isRecord = isObject(value) && !isPlainObject(value) && !Array.isArray(value);
  return nested(related, isRecord ? related.getEntityIdMap(value) : value, path);
}

function operand(value: unknown, path: string): unknown {
  if (value === null) return IsNull();
  if (typeof value === 'function') {
    throw new AuthzConfigError(`${path} is a function. Make the whole 'where' a function instead.`);
  }
  return InstanceChecker.isFindOperator(value) ? copyOperator(value, path) : value;
}

/** TypeORM runs a column's transformer on an operator in place, so each query needs its own. */
function copyOperator(operator: FindOperator<unknown>, path: string): FindOperator<unknown> {
  const copy = (value: unknown): unknown => {
    if (value === undefined) throw widening(`${path} has an operator that holds undefined`);
    if (Array.isArray(value)) return value.map(copy);
    return InstanceChecker.isFindOperator(value) ? copyOperator(value, path) : value;
  };
  if (operator.type === 'isNull') return IsNull();
  copy(Object.values(operator.objectLiteralParameters ?? {}));
  const blank = Object.create(Reflect.getPrototypeOf(operator)) as FindOperator<unknown>;
  return Object.assign(blank, operator, { _value: copy(operator.child ?? operator.value) });
}

function widening(fault: string): AuthzConfigError {
  return new AuthzConfigError(
    `${fault}, which would widen the query. Give it a value, or for a relation a condition such as { id: 1 }.`,
  );
}
