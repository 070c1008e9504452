import type { ResourceDeclaration } from '../handlers/declarations.js';

// The names that `nest g resource` writes, and Laravel's.
const STANDARD_ABILITIES: Readonly<Record<string, string>> = {
  findAll: 'viewAny',
  index: 'viewAny',
  findOne: 'view',
  show: 'view',
  create: 'create',
  store: 'create',
  edit: 'update',
  update: 'update',
  remove: 'delete',
  destroy: 'delete',
  restore: 'restore',
  forceDelete: 'forceDelete',
};

export function resourceAbility(
  { abilities }: ResourceDeclaration,
  method: string,
): string | undefined {
  return [abilities, STANDARD_ABILITIES].find((map) => Object.hasOwn(map, method))?.[method];
}

export function needsRecord(ability: string): boolean {
  return !['viewAny', 'view-any', 'create'].includes(ability);
}

export function seesTrashed(ability: string | undefined): boolean {
  return ability === 'restore' || ability === 'forceDelete' || ability === 'force-delete';
}
