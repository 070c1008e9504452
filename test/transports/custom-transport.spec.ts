import { setImmediate as pause } from 'node:timers/promises';
import { Controller, Module, ParseIntPipe, Scope, UsePipes } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { EventPattern, MessagePattern, Payload, Server } from '@nestjs/microservices';
import { AuthzModule, Bind, Can, Gate } from 'nestjs-authz';
import { concatMap, lastValueFrom, of } from 'rxjs';
import { keyboardFixtures } from '../support/keyboards.js';

/** Awaits a handler, and never subscribes to what that gives. */
class AwaitingTransport extends Server {
  listen(done) {
    done();
  }
  close() {}
  on() {}
  unwrap(): never {
    throw new Error('There is no server.');
  }
  deliver(pattern, data, id = undefined) {
    return this.getHandlerByPattern(pattern)(data, { user: id && { id } });
  }
}

describe.each([
  ['singleton', Scope.DEFAULT],
  ['request-scoped', Scope.REQUEST],
])('a transport that only awaits the handlers of a %s controller', (_, scope) => {
  const { Keyboard, authz } = keyboardFixtures();
  const transport = new AwaitingTransport();
  const handled = [];
  let app;

  @Controller({ scope })
  class Messages {
    constructor(private readonly gate: Gate) {}

    @EventPattern('open')
    async open() {
      await pause();
      handled.push(await this.gate.allows('create', Keyboard));
    }

    @EventPattern('guarded')
    @Can('view', 'keyboard')
    async guarded(@Bind(Keyboard) keyboard) {
      await pause();
      handled.push(keyboard.id, await this.gate.allows('create', Keyboard));
    }

    @MessagePattern('double')
    @UsePipes(ParseIntPipe)
    double(@Payload() count) {
      return count * 2;
    }

    @MessagePattern('stream')
    stream() {
      return of(1).pipe(concatMap(() => this.gate.authorize('create', Keyboard).then(() => 'yes')));
    }
  }

  beforeAll(async () => {
    const user = (context) => context.switchToRpc().getContext().user;
    @Module({ imports: [AuthzModule.forRoot({ ...authz, user })], controllers: [Messages] })
    class AppModule {}
    app = await NestFactory.createMicroservice(AppModule, { strategy: transport, logger: false });
    await app.listen();
  });
  afterAll(() => app.close());
  afterEach(() => void handled.splice(0));

  it('runs an unguarded one to its end, as its sender', async () => {
    await transport.deliver('open', {}, 'ann');
    await transport.deliver('open', {}, 'bob');
    expect(handled).toEqual([true, false]);
  });

  it('runs a guarded one only when it is allowed', async () => {
    await transport.deliver('guarded', 'ann-1', 'bob');
    await transport.deliver('guarded', 'ann-2', 'ann');
    expect(handled).toEqual(['ann-2', true]);
  });

  it('gets the plain reply of an unguarded one, whose pipes see only its own parameters', async () => {
    expect(await transport.deliver('double', '21')).toBe(42);
  });

  it('gets a stream that runs as the sender', async () => {
    const replyTo = async (id) => lastValueFrom(await transport.deliver('stream', {}, id));
    expect(await replyTo('ann')).toBe('yes');
    await expect(replyTo('bob')).rejects.toMatchObject({ code: 'FORBIDDEN' });
  });
});
