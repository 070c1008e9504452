import { AuthzConfigError } from '../../common/authz-config.error.js';
import { parameterNamesFor } from '../../common/model.js';
import type { Handler } from '../handlers/handler.js';
import type { KeyedBinding, PlannedBinding } from './plan.js';

/** A handler that takes a slug for an id would act on another record than the one checked. */
export function assertKeyIsNotMistaken(
  { checks, parameters, transport }: Handler,
  { key, bind, resources }: KeyedBinding,
  { binding }: PlannedBinding,
): void {
  const { model, field, source, identity } = binding.parts;
  // Whoever wrote the field on the handler knows what its key holds.
  if (!model || checks.length === 0 || (bind && (!resources || bind.options.field))) return;
  const idNames = ['id', '_id', ...parameterNamesFor(model.name).filter(isIdName)];
  if ((source ? identity : idNames).includes(field)) return;

  const path = key.aliases ? ['id'] : key.name.split('.');
  const name = path.at(-1)!;
  if (name === field || !(identity.includes(name) || isIdName(name))) return;
  // `:publicId` may be just what the field `public_id` holds.
  if (name !== 'id' && parameterNamesFor(field).includes(parameterNamesFor(name)[0]!)) return;
  const isTaken = parameters.some(
    ({ readsPath, readsPayload, readsQuery, data }) =>
      (transport === 'http' && !key.source
        ? readsPath
        : readsPayload || (key.source && readsQuery)) &&
      (typeof data === 'string' ? data === path[0] : !bind),
  );
  if (!isTaken) return;
  throw new AuthzConfigError(
    `${model.name} is checked by its '${field}', but the handler takes that key as '${name}', and could act on the record with that ${name}. Take the record with @Bind(${model.name}) in its place, or rename the parameter to '${field}'.`,
  );
}

function isIdName(name: string): boolean {
  return /(?:^|_)id$|Id$/.test(name);
}
