// An HTTP application in a process of its own. Prints its statuses, and the packages that the
// library asked for.
import { readFileSync } from 'node:fs';
import { register } from 'node:module';

const [log] = process.argv.slice(2);
register('./import-recorder.js', import.meta.url, { data: log });

const { Controller, Get, Module } = await import('@nestjs/common');
const { NestFactory } = await import('@nestjs/core');
const { AuthzModule, Bind, Can } = await import('../../lib/index.js');

class Keyboard {
  static resolveRouteBinding(id) {
    return id === 'nope' ? null : { id };
  }
}

class KeyboardsController {
  show(keyboard) {
    return keyboard;
  }
}
const { prototype } = KeyboardsController;
Bind(Keyboard)(prototype, 'show', 0);
for (const decorate of [Can('view', 'keyboard'), Get(':keyboard')]) {
  decorate(prototype, 'show', Object.getOwnPropertyDescriptor(prototype, 'show'));
}
Controller()(KeyboardsController);

class AppModule {}
const authz = { user: () => ({}), gates: { view: (_user, { id }) => id === 'mine' } };
Module({ imports: [AuthzModule.forRoot(authz)], controllers: [KeyboardsController] })(AppModule);

const app = await NestFactory.create(AppModule, { logger: ['error'] });
await app.listen(0, '127.0.0.1');
const statuses = [];
for (const id of ['mine', 'theirs', 'nope']) {
  statuses.push((await fetch(`${await app.getUrl()}/${id}`)).status);
}
await app.close();

const packages = [...new Set(readFileSync(log, 'utf8').trim().split('\n'))].sort();
console.log(JSON.stringify({ statuses, packages }));
