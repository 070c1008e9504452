import { inspect, parseArgs } from 'node:util';
import { isObject } from '../common/objects.js';
import type { RouteInfo } from '../index.js';
import { readRoutes } from './application-routes.js';
import { CommandError } from './command-error.js';
import { loadRootModule } from './root-module.js';
import { printableLines, routesAsJson, routesAsTable } from './route-output.js';

export const EXIT_CODES = { done: 0, unchecked: 1, failed: 2 };

const OPTIONS = {
  json: { type: 'boolean' },
  strict: { type: 'boolean' },
  prefix: { type: 'string' },
  export: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const;

const HELP = `Usage: nestjs-authz routes <compiled root module> [options]

Starts the application without opening a port, and lists each route's bindings and checks.

Options:
  --json           Print JSON in place of the table
  --strict         Exit with 1 if a route has neither a check nor @SkipAuthz()
  --prefix <path>  Put the global prefix of main.ts before each HTTP path
  --export <name>  Name the root module, if the file exports several and no AppModule
  -h, --help       Show this help

Example:
  nest build && npx nestjs-authz routes dist/app.module.js --strict
`;

const SEE_HELP = 'See nestjs-authz --help.';

type Arguments = ReturnType<typeof parseArgs<{ options: typeof OPTIONS; allowPositionals: true }>>;

export interface Outcome {
  /** What belongs on standard output. */
  output: string;
  exitCode: number;
}

/** Runs `nestjs-authz <args>`. Every message goes to `report`; this never rejects. */
export async function runCommand(args: string[], report: (line: string) => void): Promise<Outcome> {
  const say = (message: string): void => report(printableLines(message));
  try {
    return await run(parse(args), say);
  } catch (error) {
    say(`nestjs-authz: ${explain(error)}`);
    return { output: '', exitCode: EXIT_CODES.failed };
  }
}

function parse(args: string[]): Arguments {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    const [fault] = (error as Error).message.split(/\.\s/);
    throw new CommandError(`${fault}. ${SEE_HELP}`);
  }
}

async function run(
  { values: options, positionals: [command, path, ...extra] }: Arguments,
  say: (message: string) => void,
): Promise<Outcome> {
  if (options.help) return { output: HELP, exitCode: EXIT_CODES.done };
  if (command === undefined) throw new CommandError(`No command was given.\n\n${HELP}`);
  if (command !== 'routes') throw new CommandError(`There is no command '${command}'. ${SEE_HELP}`);
  if (!path || extra.length > 0) {
    throw new CommandError('Give one file, as in: nestjs-authz routes dist/app.module.js');
  }

  const found = await readRoutes(await loadRootModule(path, options.export), say);
  const routes = found.map((route) => withPrefix(route, options.prefix));
  const output = options.json ? routesAsJson(routes) : routesAsTable(routes);
  const unchecked = routes.filter(({ status }) => status === 'unchecked');
  if (!options.strict || unchecked.length === 0) return { output, exitCode: EXIT_CODES.done };

  const handlers = [...new Set(unchecked.map(({ handler }) => handler))].join(', ');
  say(`nestjs-authz: No check guards ${handlers}. Add @Can(), or @SkipAuthz() if that is meant.`);
  return { output, exitCode: EXIT_CODES.unchecked };
}

function withPrefix(route: RouteInfo, prefix = ''): RouteInfo {
  const start = prefix.split('/').filter(Boolean).join('/');
  if (route.transport !== 'http' || !start) return route;
  return { ...route, path: `/${start}${route.path === '/' ? '' : route.path}` };
}

function explain(error: unknown): string {
  if (!(error instanceof CommandError)) return describe(error);
  return 'cause' in error ? `${error.message}\n\n${describe(error.cause)}` : error.message;
}

/** The application's own errors keep their stack, which is what leads to the faulty line. */
function describe(error: unknown): string {
  if (!isObject(error) || typeof error.message !== 'string') return inspect(error);
  // By name, since a CommonJS application throws the other build's class.
  const isOurs = error.name === 'AuthzConfigError';
  // Nest's start-up errors have what(), and a message that says it all.
  if (isOurs || typeof error.what === 'function') return error.message;
  // Not its other properties: a driver's error may carry the connection's password.
  const inner = Array.isArray(error.errors) ? (error.errors as unknown[]) : [];
  return [error.stack ?? error.message, ...inner].map(String).join('\n');
}
