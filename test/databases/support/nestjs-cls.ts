import { jest } from '@jest/globals';

/** nestjs-cls requires Nest, which Jest can only import, so it is handed the imported copy. */
export async function importNestjsCls() {
  for (const name of [
    '@nestjs/common',
    '@nestjs/core',
    '@nestjs/core/errors/exceptions/unknown-dependencies.exception.js',
    '@nestjs/core/injector/injector.js',
  ]) {
    const imported = await import(name);
    jest.doMock(name, () => imported);
  }
  return import('nestjs-cls');
}
