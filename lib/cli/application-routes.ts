import { format } from 'node:util';
import type { INestApplicationContext, LoggerService } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ROUTE_TABLE } from '../common/tokens.js';
import type { RouteInfo } from '../index.js';
import { CommandError } from './command-error.js';
import type { RootModule } from './root-module.js';

type Say = (message: string) => void;

const CLOSE_TIMEOUT_MS = 3000;

/** Starts the module without a server, reads its routes and closes it. */
export async function readRoutes(root: RootModule, say: Say): Promise<RouteInfo[]> {
  const { name } = 'module' in root ? root.module : root;
  const options = { abortOnError: false, logger: quietLogger(say) };
  const app = await NestFactory.createApplicationContext(root, options).catch((cause: unknown) => {
    throw new CommandError(`${name} failed to start.`, { cause });
  });
  try {
    return routeTable(app, name).list();
  } finally {
    await close(app, say);
  }
}

// By token, not through listRoutes: a CommonJS application has loaded the other build.
function routeTable(app: INestApplicationContext, name: string): { list(): RouteInfo[] } {
  try {
    return app.get(ROUTE_TABLE);
  } catch {
    throw new CommandError(
      `${name} does not import AuthzModule. Give the root module, and import AuthzModule.forRoot() there.`,
    );
  }
}

/** Passes on warnings and errors, such as a database that is being retried. */
function quietLogger(say: Say): LoggerService {
  const passOn = (message: unknown, ...details: unknown[]): void => {
    // What Nest logs under this name it also throws, and the command reports that.
    if (details.at(-1) !== 'ExceptionHandler') say(format('%s', message));
  };
  return { log: () => {}, warn: passOn, error: passOn, fatal: passOn };
}

/** The routes are known by now, so a shutdown hook that fails or hangs is only worth a warning. */
async function close(app: INestApplicationContext, say: Say): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise((_, reject) => {
    timer = setTimeout(reject, CLOSE_TIMEOUT_MS, 'it took too long');
  });
  try {
    await Promise.race([app.close(), timeout]);
  } catch (error) {
    say(`nestjs-authz: The application did not close: ${String(error)}`);
  } finally {
    clearTimeout(timer);
  }
}
