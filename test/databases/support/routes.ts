import { Controller, Get } from '@nestjs/common';
import { Bind } from 'nestjs-authz';

/**
 * Makes a controller from `{ '/users/:user': { user: User or [User, options] } }`.
 * Each handler answers with the last record that it binds.
 */
export function controllerFor(routes) {
  @Controller()
  class Routes {}

  Object.entries(routes).forEach(([path, bindings], index) => {
    const name = `route${index}`;
    const value = (...records) =>
      JSON.parse(
        JSON.stringify(records.at(-1), (_, each) => (typeof each === 'bigint' ? `${each}` : each)),
      );
    const descriptor = { value, writable: true, configurable: true };
    Object.defineProperty(Routes.prototype, name, descriptor);
    Object.entries(bindings).forEach(([param, binding], position) => {
      const [model, options] = [binding].flat();
      const decorator = model ? Bind(model, { param, ...options }) : Bind(param);
      decorator(Routes.prototype, name, position);
    });
    Get(path)(Routes.prototype, name, descriptor);
  });
  return Routes;
}

/** Adds `id(path)`, which gives the id of the record found, or else the status as text. */
export function withIds(app) {
  const id = async (path, user = undefined) => {
    const { status, body } = await app.get(path, user);
    return status === 200 ? body.id : `HTTP ${status}`;
  };
  return { ...app, id };
}

export const MISS = 'HTTP 404';
export const FAILURE = 'HTTP 500';
