// Module hooks that run lib/ from its sources, and note each package that it imports.
import { appendFileSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const ts = createRequire(import.meta.url)('typescript');
const LIB = new URL('../../lib/', import.meta.url).href;
let log;

export function initialize(path) {
  log = path;
}

export function resolve(specifier, context, next) {
  if (specifier.startsWith('.')) {
    const { href } = new URL(specifier, context.parentURL);
    if (href.startsWith(LIB)) return { url: href.replace(/\.js$/, '.ts'), shortCircuit: true };
  } else if (context.parentURL?.startsWith(LIB) && !specifier.startsWith('node:')) {
    appendFileSync(log, `${/^(@[^/]+\/)?[^/]+/.exec(specifier)[0]}\n`);
  }
  return next(specifier, context);
}

export function load(url, context, next) {
  if (!url.startsWith(LIB)) return next(url, context);
  const { outputText } = ts.transpileModule(readFileSync(new URL(url), 'utf8'), {
    compilerOptions: { module: 'esnext', target: 'es2022', experimentalDecorators: true },
  });
  return { format: 'module', source: outputText, shortCircuit: true };
}
