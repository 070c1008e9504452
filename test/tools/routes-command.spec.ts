import { jest } from '@jest/globals';
import { Controller, Get, Injectable, Logger, Module, Post } from '@nestjs/common';
import { ApolloDriver } from '@nestjs/apollo';
import { GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { MessagePattern } from '@nestjs/microservices';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { AuthzModule, Bind, Can, CanWrite, Fields, Policy, Redact, SkipAuthz } from 'nestjs-authz';
import { EventEmitter } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { Server } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { runInProcess } from '../../lib/cli/run-in-process.js';

class Team {
  static resolveRouteBinding() {
    return new Team();
  }
}

class Keyboard {
  static resolveRouteBinding() {
    return new Keyboard();
  }
}

@Policy(Keyboard)
class KeyboardPolicy {
  view() {
    return true;
  }

  @Fields('view')
  readable() {
    return [];
  }
}

@Controller()
class GuardedController {
  @Get()
  @SkipAuthz()
  home() {}

  @Get('teams/:team/keyboards/:keyboard')
  @Can('view', 'keyboard')
  show(
    @Bind(Team, { field: 'slug' }) _team: Team,
    @Bind(Keyboard, { field: 'id', belongsTo: () => true }) _keyboard: Keyboard,
  ) {}
}

@Controller('open')
class OpenController {
  @Post()
  create() {}
}

function rootModule({ controllers = [GuardedController], providers = [] } = {}) {
  @Module({
    imports: [AuthzModule.forRoot({ policies: [KeyboardPolicy] })],
    controllers,
    providers,
  })
  class AppModule {}
  return AppModule;
}

const withHooks = (hooks) => rootModule({ providers: [{ provide: 'hooks', useValue: hooks }] });
const withOpenRoute = () => rootModule({ controllers: [GuardedController, OpenController] });

const folder = mkdtempSync(join(tmpdir(), 'routes #'));
afterAll(() => rmSync(folder, { recursive: true }));
afterEach(() => jest.restoreAllMocks());

function file(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

globalThis.exportsOfFiles = [];

/** A file that exports the given values, as a compiled application would. */
function exporting(values, extension = 'mjs') {
  const position = globalThis.exportsOfFiles.push(values) - 1;
  const source = `globalThis.exportsOfFiles[${position}]`;
  return file(
    `${position}.module.${extension}`,
    extension === 'mjs'
      ? `export const { ${Object.keys(values)} } = ${source};`
      : `module.exports = ${source};`,
  );
}

function fakeProcess(args, writeError = undefined) {
  const result = { stdout: '', stderr: '', code: undefined };
  const stream = (name, error = undefined) =>
    new Writable({
      write(chunk, _encoding, done) {
        if (!error) result[name] += chunk;
        done(error);
      },
    });
  return Object.assign(new EventEmitter(), {
    result,
    argv: ['node', 'nestjs-authz', ...args],
    stdout: stream('stdout', writeError),
    stderr: stream('stderr'),
    exit(code) {
      this.emit('exit');
      result.code = this.exitCode ?? code;
    },
  });
}

async function run(host) {
  await runInProcess(host);
  return host.result;
}

const command = (...args) => run(fakeProcess(args));
const routes = (AppModule, ...flags) => command('routes', exporting({ AppModule }), ...flags);
const failure = (message) => ({ code: 2, stdout: '', stderr: expect.stringContaining(message) });

describe('the listing', () => {
  it('shows field rules', async () => {
    @Controller()
    class Listed {
      @Post(':keyboard')
      @CanWrite('view', 'keyboard')
      @Redact(Keyboard, { at: 'saved' })
      save(@Bind(Keyboard) _keyboard) {}

      @Get() @Redact(Keyboard) index() {}
    }
    const { stdout } = await routes(rootModule({ controllers: [Listed] }));
    expect(stdout).toContain('view(keyboard) [fields], redacts Keyboard at saved\n');
    expect(stdout).toContain('UNCHECKED, redacts Keyboard\n');
  });

  it('shows bindings and checks, and marks routes with no check', async () => {
    expect(await routes(withOpenRoute())).toEqual({
      code: 0,
      stderr: '',
      stdout: `\
METHOD  PATH                              HANDLER                 BINDINGS                                        CHECKS
GET     /                                 GuardedController.home  -                                               skipped
GET     /teams/:team/keyboards/:keyboard  GuardedController.show  team: Team.slug, keyboard: Keyboard.id in team  view(keyboard)
POST    /open                             OpenController.create   -                                               UNCHECKED

Routes: 1 checked, 1 skipped, 1 unchecked
`,
    });
  });

  it('is JSON with --json', async () => {
    const [, show] = JSON.parse((await routes(rootModule(), '--json')).stdout);
    expect(show).toMatchObject({
      handler: 'GuardedController.show',
      checks: [{ ability: 'view', args: ['keyboard'] }],
      status: 'checked',
    });
  });

  it.each(['api/v1', '/api/v1/'])('puts --prefix %s before each path', async (prefix) => {
    const { stdout } = await routes(rootModule(), '--json', '--prefix', prefix);
    expect(JSON.parse(stdout).map(({ path }) => path)).toEqual([
      '/api/v1',
      '/api/v1/teams/:team/keyboards/:keyboard',
    ]);
  });

  it('names another transport, and gives it no prefix', async () => {
    @Controller()
    class JobsController {
      @MessagePattern('jobs.run')
      run() {}
    }
    const { stdout } = await routes(rootModule({ controllers: [JobsController] }), '--prefix=api');
    expect(stdout).toMatch(/^rpc \w+ +jobs\.run +JobsController\.run /m);
  });

  it('includes resolvers and gateways, though no server runs', async () => {
    @Resolver()
    class StockResolver {
      @Query(() => String)
      stock() {}
    }
    @WebSocketGateway()
    class ChatGateway {
      @SubscribeMessage('say')
      say() {}
    }
    const { stdout } = await routes({
      module: rootModule({ providers: [StockResolver, ChatGateway] }),
      imports: [GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true })],
    });
    expect(stdout).toMatch(/^graphql Query +stock +StockResolver\.stock .* UNCHECKED$/m);
    expect(stdout).toMatch(/^ws message +say +ChatGateway\.say .* UNCHECKED$/m);
  });

  it('keeps control characters as text', async () => {
    const path = '/a\u001b[2J\n\u009b\u202eb';
    @Controller()
    class OddController {
      @Get(path)
      show() {}
    }
    const module = () => rootModule({ controllers: [OddController] });
    expect((await routes(module())).stdout).toContain('/a\\u001b[2J\\u000a\\u009b\\u202eb');
    const { stdout } = await routes(module(), '--json');
    expect(stdout).toMatch(/^[ -~\n]+$/);
    expect(JSON.parse(stdout)[0].path).toBe(path);
    expect(await command('routes', 'a\u001bb')).toEqual(failure('a\\u001bb'));
  });
});

describe('--strict', () => {
  it('fails on an unchecked route, and still prints the listing', async () => {
    expect(await routes(withOpenRoute(), '--strict')).toEqual({
      code: 1,
      stdout: expect.stringContaining('UNCHECKED'),
      stderr: expect.stringContaining('No check guards OpenController.create.'),
    });
  });

  it('accepts checked and skipped routes', async () => {
    expect(await routes(rootModule(), '--strict')).toMatchObject({ code: 0, stderr: '' });
  });
});

describe('arguments', () => {
  it.each([[['--help']], [['routes', '-h']]])('%j prints the help', async (args) => {
    expect(await command(...args)).toEqual({
      code: 0,
      stdout: expect.stringMatching(/^Usage: nestjs-authz routes/),
      stderr: '',
    });
  });

  it.each([
    [[], 'No command was given'],
    [['route'], "There is no command 'route'"],
    [['routes'], 'Give one file'],
    [['routes', 'a.js', 'b.js'], 'Give one file'],
    [['routes', 'a.js', '--strcit'], "Unknown option '--strcit'. See nestjs-authz --help."],
    [['routes', 'dist/nope.js'], 'There is no file dist/nope.js'],
    [['routes', 'lib'], 'There is no file lib'],
    [['routes', 'src/app.module.ts'], 'is TypeScript. Build the application'],
  ])('%j is refused', async (args, message) => {
    expect(await command(...args)).toEqual(failure(message));
  });
});

describe('the root module', () => {
  it('is found in a CommonJS file, also without the ending', async () => {
    const path = exporting({ AppModule: rootModule(), other: class {}, port: 1 }, 'js');
    expect((await command('routes', path.slice(0, -3))).stdout).toContain('1 checked');
  });

  it('may be a dynamic module', async () => {
    const dynamic = { module: rootModule(), controllers: [OpenController] };
    expect((await routes(dynamic)).stdout).toContain('1 unchecked');
  });

  it('is picked among several by --export', async () => {
    const path = exporting({ Small: rootModule(), Large: withOpenRoute() });
    expect(await command('routes', path)).toEqual(failure('several modules: Large, Small'));
    expect(await command('routes', path, '--export=Larg')).toEqual(failure("mean 'Large'?"));
    expect((await command('routes', path, '--export=Large')).stdout).toContain('1 unchecked');
  });

  it('is AppModule, if that is one of several', async () => {
    const path = exporting({ Small: rootModule(), AppModule: withOpenRoute() });
    expect((await command('routes', path)).stdout).toContain('1 unchecked');
  });

  it('must be exported', async () => {
    const path = exporting({ OpenController, settings: {} });
    expect(await command('routes', path)).toEqual(failure('exports no Nest module'));
  });

  it('is never looked for in main.js, which would listen', async () => {
    const path = file('main.js', 'globalThis.mainHasRun = true;');
    expect(await command('routes', path)).toEqual(failure('would start the server'));
    expect(globalThis.mainHasRun).toBeUndefined();
  });

  it('must import AuthzModule', async () => {
    @Module({ controllers: [OpenController] })
    class Bare {}
    expect(await routes(Bare)).toEqual(failure('Bare does not import AuthzModule'));
  });
});

describe('an application that fails', () => {
  it('to load is reported with the faulty line', async () => {
    const result = await command('routes', file('bad.cjs', "throw new Error('No DATABASE_URL');"));
    expect(result).toEqual(failure('failed to load.\n\nError: No DATABASE_URL'));
    expect(result.stderr).toContain('bad.cjs:1');
  });

  it('to resolve a dependency is reported once, without a stack', async () => {
    @Injectable()
    class Needy {
      constructor(_team: Team) {}
    }
    const result = await routes(rootModule({ providers: [Needy] }));
    expect(result).toEqual(failure('AppModule failed to start.'));
    expect(result.stderr.match(/can't resolve dependencies/g)).toHaveLength(1);
    expect(result.stderr).not.toContain('    at ');
  });

  it('its start-up checks shows their report', async () => {
    @Controller()
    class TypoController {
      @Get(':keyboard')
      @Can('veiw', 'keyboard')
      show(@Bind(Keyboard) _keyboard: Keyboard) {}
    }
    const result = await routes(rootModule({ controllers: [TypoController] }));
    expect(result).toEqual(failure("Did you mean 'view'?"));
    expect(result.stderr).not.toContain('    at ');
  });

  it.each([
    ['text', "'text'"],
    [{ message: 'No stack', password: 'secret' }, 'No stack'],
    [new AggregateError([new Error('ECONNREFUSED')]), 'Error: ECONNREFUSED'],
  ])('in a hook with %p says why', async (thrown, message) => {
    const result = await routes(withHooks({ onModuleInit: () => Promise.reject(thrown) }));
    expect(result).toEqual(failure(message));
    expect(result.stderr).not.toContain('secret');
  });

  it.each([
    ['throws', () => Promise.reject(new Error('Stuck')), 'Stuck'],
    ['hangs', () => new Promise(() => {}), 'it took too long'],
  ])('to close, since a hook %s, is still listed', async (_, onModuleDestroy, message) => {
    expect(await routes(withHooks({ onModuleDestroy }))).toEqual({
      code: 0,
      stdout: expect.stringContaining('1 checked'),
      stderr: expect.stringContaining(message),
    });
  });
});

describe('the process', () => {
  const hosting = (hooks, writeError = undefined) =>
    fakeProcess(['routes', exporting({ AppModule: withHooks(hooks) }), '--json'], writeError);

  it('opens no port, and closes the application', async () => {
    const listen = jest.spyOn(Server.prototype, 'listen');
    const onModuleDestroy = jest.fn();
    expect(await run(hosting({ onModuleDestroy }))).toMatchObject({ code: 0 });
    expect(listen).not.toHaveBeenCalled();
    expect(onModuleDestroy).toHaveBeenCalledTimes(1);
  });

  it("sends the application's output and warnings to stderr", async () => {
    const host = hosting({
      onModuleInit() {
        host.stdout.write('Connected\n');
        new Logger('Database').warn('Retrying');
        new Logger('Database').log('Routine');
      },
    });
    const { stdout, stderr } = await run(host);
    expect(JSON.parse(stdout)).toHaveLength(2);
    expect(stderr).toBe('Connected\nRetrying\n');
  });

  it('fails when the application ends it early, even with 0', async () => {
    const host = hosting({ onModuleInit: () => host.exit(0) });
    expect(await run(host)).toMatchObject({ code: 2, stderr: expect.stringContaining('ended') });
  });

  it.each([
    ['EPIPE', 0],
    ['ENOSPC', 2],
  ])('answers %s on stdout with exit code %i', async (name, code) => {
    const host = hosting({}, Object.assign(new Error(name), { code: name }));
    expect(await run(host)).toMatchObject({ code });
  });
});
