import type { Type } from '@nestjs/common';
import { prototypeChain } from '../../../common/objects.js';
import { parameterTypes } from '../../handlers/parameters.js';

/** A GraphQL argument, or a field of an input type. `name` is that of its property. */
export interface InputField {
  readonly name: string;
  readonly schemaName: string;
  readonly typeFn?: () => unknown;
}

/** A resolver's arguments, under a version of Nest that moves them to their properties. */
export function mappedArguments(type: Type, method: string): InputField[] {
  const args = (Reflect.getMetadata('graphql:args_type', type, method) ?? []) as {
    index: number;
    property?: string;
    typeFn?: () => unknown;
  }[];
  return args.flatMap(({ index, property, typeFn }) => {
    const argType = typeFn?.() ?? parameterTypes(type.prototype as object, method)[index];
    return property
      ? { name: property, schemaName: property, typeFn: () => argType }
      : inputFields(argType);
  });
}

/** The fields of an `@ArgsType` or `@InputType`, once the schema is built. */
export function inputFields(type: unknown): InputField[] {
  type Described = () => { target: unknown; properties?: InputField[] }[];
  const { GqlTypeMetadataStorage: storage } = globalThis as {
    GqlTypeMetadataStorage?: Record<'getArgumentsMetadata' | 'getInputTypesMetadata', Described>;
  };
  if (!storage || typeof type !== 'function') return [];
  const classes = [...storage.getArgumentsMetadata(), ...storage.getInputTypesMetadata()];
  const fields = prototypeChain(type).flatMap(
    (each) => classes.find(({ target }) => target === each)?.properties ?? [],
  );
  // A subclass's field takes the place of one that has either of its names.
  return fields.filter(
    (field) =>
      field ===
      fields.find(({ name, schemaName }) => name === field.name || schemaName === field.schemaName),
  );
}
