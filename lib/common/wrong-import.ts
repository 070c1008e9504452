import * as nestCommon from '@nestjs/common';

/** The name under which `@nestjs/common` exports a value: `Post` is a decorator there. */
export function nestExportName(value: unknown): string | undefined {
  return Object.entries(nestCommon).find(([, exported]) => exported === value)?.[0];
}

/** The likely reason why something that was meant to be a model is none. */
export function wrongImportHint(value: unknown): string {
  const name = typeof value === 'function' ? nestExportName(value) : undefined;
  return name
    ? `This ${name} is the one from @nestjs/common. Import one of the two under another name.`
    : 'If it is imported, look for a circular import.';
}
