import { printable } from '../common/printable.js';
import type { RouteInfo } from '../index.js';

const HEADINGS = ['METHOD', 'PATH', 'HANDLER', 'BINDINGS', 'CHECKS'];
const STATUSES = ['checked', 'skipped', 'unchecked'];

export function routesAsTable(routes: readonly RouteInfo[]): string {
  const rows = [HEADINGS, ...routes.map((route) => cellsOf(route).map(printable))];
  const widths = HEADINGS.map((_, column) =>
    rows.reduce((width, row) => Math.max(width, row[column]!.length), 0),
  );
  const lines = rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]!))
      .join('  ')
      .trimEnd(),
  );
  const counts = STATUSES.map(
    (status) => `${routes.filter((route) => route.status === status).length} ${status}`,
  );
  return `${lines.join('\n')}\n\nRoutes: ${counts.join(', ')}\n`;
}

export function routesAsJson(routes: readonly RouteInfo[]): string {
  return `${printableLines(JSON.stringify(routes, null, 2))}\n`;
}

export function printableLines(text: string): string {
  return text.split(/\r?\n/).map(printable).join('\n');
}

function cellsOf({ transport, method, path, handler, ...route }: RouteInfo): string[] {
  const bindings = route.bindings.map(describeBinding).join(', ') || '-';
  const checks = route.checks.map(describeCheck);
  if (route.checksInHandler) checks.push('in handler');
  for (const { model, at } of route.redacts ?? [])
    checks.push(`redacts ${model}${at ? ` at ${at}` : ''}`);
  const verdict = { checked: [], skipped: ['skipped'], unchecked: ['UNCHECKED'] }[route.status];
  const kind = transport === 'http' ? method : `${transport} ${method}`;
  return [kind, path, handler, bindings, [...verdict, ...checks].join(', ')];
}

function describeBinding(binding: RouteInfo['bindings'][number]): string {
  const { param, source, as, model, field, parent, list, optional } = binding;
  const key = `${source ? `${source}.` : ''}${param}${optional ? '?' : ''}`;
  const one = [model, field].filter(Boolean).join('.');
  const target = list ? `[${one}]` : one;
  return `${key}${target && `: ${target}`}${as ? ` as ${as}` : ''}${parent ? ` in ${parent}` : ''}`;
}

function describeCheck({
  ability,
  args,
  conditional,
  optional,
  writes,
}: RouteInfo['checks'][number]): string {
  return `${ability}(${args.join(', ')})${optional ? '?' : ''}${conditional ? ' [conditional]' : ''}${writes ? ' [fields]' : ''}`;
}
