// The parts of Jest that the specs use, on top of Mocha.
import { registerHooks } from 'node:module';
import { expect } from 'expect';
import { bind } from 'jest-each';
import { ModuleMocker } from 'jest-mock';

export const jest = new ModuleMocker(globalThis);

registerHooks({
  resolve: (specifier, context, next) =>
    next(specifier === '@jest/globals' ? import.meta.url : specifier, context),
});

// Mocha sets `it` and `describe` anew for each file.
for (const name of ['it', 'describe']) {
  let current;
  Object.defineProperty(globalThis, name, {
    get: () => current,
    set(define) {
      current = Object.assign(define, { each: bind((title, body) => define(title, body), false) });
    },
  });
}

Object.assign(globalThis, {
  expect,
  beforeAll: (hook) => before(hook),
  afterAll: (hook) => after(hook),
});
