import { AuthzConfigError } from '../../../common/authz-config.error.js';
import type { Handler } from '../../handlers/handler.js';
import { type InputField, inputFields, mappedArguments } from './input-fields.js';

/**
 * Where a guard finds an argument, given by its dotted name. Nest 12 moves the value of a
 * `@Field({ name })` to the field's property before any guard runs.
 */
export function argumentPath({ type, method }: Handler, name: string): string[] {
  let fields = mappedArguments(type, method);
  return name.split('.').map((part) => {
    const field = fieldCalled(part, fields);
    fields = inputFields(field?.typeFn?.());
    return field?.name ?? part;
  });
}

function fieldCalled(name: string, fields: readonly InputField[]): InputField | undefined {
  const inSchema = fields.find(({ schemaName }) => schemaName === name);
  const inClass = fields.find((field) => field.name === name);
  if (!inSchema || !inClass || inSchema.name === name) return inSchema ?? inClass;
  throw new AuthzConfigError(
    `'${name}' is both the argument that fills '${inSchema.name}' and the property that '${inClass.schemaName}' fills. Name the key '${inSchema.name}' or '${inClass.schemaName}'.`,
  );
}
