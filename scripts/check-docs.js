// Checks the TypeScript blocks and the relative links of the pages that are packed. Needs dist/.
// Usage: node scripts/check-docs.js [page ...], where a page is `lists` or `docs/lists.md`.
//
// A block under `<!-- from: path -->` must be an excerpt of that file. Any other is compiled, with
// the names that it lacks imported from test/docs/<page>.ts, test/docs/common.ts, the package and
// @nestjs/common. A page's first block must import from those two by itself. A `declare module`
// holds until the page's end or its next such block. The tutorial's blocks are files of one
// application, which test/docs/follow-tutorial.js builds.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const FIXTURES = join(ROOT, 'test/docs');
const MANIFEST = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
// npm packs these whatever `files` says.
const PACKED = ['package.json', 'README.md', 'LICENSE', ...MANIFEST.files];
const AUGMENTATION = /^\s*declare (module|global)\b/m;
const OPTIONS = {
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  moduleDetection: ts.ModuleDetectionKind.Force,
  lib: ['lib.es2023.d.ts'],
  types: ['node', 'jest'],
  typeRoots: [join(ROOT, 'node_modules/@types')],
  strict: true,
  experimentalDecorators: true,
  skipLibCheck: true,
  noEmit: true,
};

const problems = new Set();
const report = (file, line, text) => problems.add(`${relative(ROOT, file)}:${line}: ${text}`);
const linesOf = (file) => readFileSync(file, 'utf8').split(/\r?\n/);
const nameOf = (page) => basename(page, '.md').toLowerCase();

const isPacked = (file) =>
  PACKED.some((entry) => `${file}${sep}`.startsWith(join(ROOT, entry, sep)));

function stop(message) {
  console.error(message);
  process.exit(1);
}

function choosePages(names) {
  const manual = readdirSync(ROOT).includes('docs') ? readdirSync(join(ROOT, 'docs')) : [];
  const pages = [...PACKED, ...manual.map((file) => `docs/${file}`)]
    .map((file) => join(ROOT, file))
    .filter((file) => file.endsWith('.md') && existsSync(file));
  if (names.length === 0) return pages;
  return names.map(
    (name) => pages.find((page) => nameOf(page) === nameOf(name)) ?? stop(`No page '${name}'.`),
  );
}

/** Splits a page into its TypeScript blocks and the lines outside any block. */
function readPage(page) {
  const [blocks, prose] = [[], []];
  let open;
  linesOf(page).forEach((text, index) => {
    const [, fence, language] = /^\s*(`{3,})\s*([^`\s]*)[^`]*$/.exec(text) ?? [];
    if (open) {
      if (fence?.startsWith(open.fence) && !language) open = undefined;
      else open.lines.push(text);
    } else if (fence) {
      // Prettier puts a blank line between the comment and the block.
      const above = prose.findLast((line) => line.text.trim())?.text ?? '';
      const from = /^\s*<!-- from: (\S+) -->/.exec(above)?.[1];
      open = { page, fence, from, line: index + 2, lines: [], isFirst: blocks.length === 0 };
      if (language === 'ts' || language === 'typescript') blocks.push(open);
      prose.push({ text: '(block)', line: index + 1 });
    } else prose.push({ text, line: index + 1 });
  });
  if (open) report(page, open.line - 1, 'This block is never closed.');
  return { blocks, prose };
}

function anchorsOf(page) {
  const anchors = new Set();
  for (const { text } of readPage(page).prose) {
    const title = /^#{1,6} +(.*)/.exec(text)?.[1].replace(/\]\([^)]*\)/g, '');
    if (title === undefined) continue;
    const slug = title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    let anchor = slug;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${slug}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}

function checkLinks(page, { text, line }) {
  const links = text.replace(/`[^`]*`/g, '').matchAll(/(?:\]\(|^\[[^\]^]+\]: +)([^)\s]+)/g);
  for (const [, link] of links) {
    if (/^[a-z][a-z\d+.-]*:/i.test(link)) continue;
    const [path, anchor] = link.split('#').map(decodeURIComponent);
    const target = path ? resolve(dirname(page), path) : page;
    if (!existsSync(target)) report(page, line, `The link ${link} leads to no file.`);
    else if (!isPacked(target)) report(page, line, `The link ${link} leaves the packed package.`);
    else if (anchor && target.endsWith('.md') && !anchorsOf(target).has(anchor)) {
      report(page, line, `The link ${link} leads to no heading.`);
    }
  }
}

function checkExcerpt({ page, from, line, lines }) {
  if (!existsSync(join(ROOT, from))) return report(page, line, `There is no file ${from}.`);
  const source = linesOf(join(ROOT, from))
    .map((text) => text.trim())
    .filter(Boolean);
  const runs = [[]];
  lines.forEach((text, index) => {
    if (text.trim() === '// ...') runs.push([]);
    else if (text.trim()) runs.at(-1).push({ text: text.trim(), line: line + index });
  });
  let position = 0;
  for (const run of runs) {
    const misses = (start) => run.findIndex(({ text }, index) => source[start + index] !== text);
    let matched = 0;
    for (; misses(position) !== -1; position++) {
      matched = Math.max(matched, misses(position));
      if (position < source.length) continue;
      return report(page, run[matched].line, `${from} does not have here: ${run[matched].text}`);
    }
    position += run.length;
  }
}

// Programs share parsed files, so that a page with a `declare module` costs little more.
const virtualFiles = new Map();
const parsedFiles = new Map();
const host = ts.createCompilerHost(OPTIONS);
host.getSourceFile = (name, version) => {
  const file = resolve(name);
  if (!parsedFiles.has(file)) {
    const text = virtualFiles.get(file)?.code ?? host.readFile(file);
    parsedFiles.set(file, text === undefined ? text : ts.createSourceFile(name, text, version));
  }
  return parsedFiles.get(file);
};

function addVirtualFile(name, entry) {
  virtualFiles.set(join(FIXTURES, name), entry);
  return join(FIXTURES, name);
}

/** Each module's exports, with whether they can be called. */
function exportsOf(specifiers) {
  const code = specifiers.map((specifier) => `import {} from '${specifier}';`).join('\n');
  const file = addVirtualFile('all.exports.ts', { code });
  const program = ts.createProgram([file], OPTIONS, host);
  const checker = program.getTypeChecker();
  return new Map(
    program.getSourceFile(file).statements.map(({ moduleSpecifier }) => {
      const module = checker.getSymbolAtLocation(moduleSpecifier);
      const symbols = module ? checker.getExportsOfModule(module) : [];
      const isCallable = (symbol) => checker.getTypeOfSymbol(symbol).getCallSignatures().length > 0;
      const entries = symbols.map((symbol) => [symbol.name, () => isCallable(symbol)]);
      return [moduleSpecifier.text, new Map(entries)];
    }),
  );
}

/** Wraps bare class members in a class, without moving a line. */
function asModule(code) {
  const parses = (text) =>
    ts.transpileModule(text, { reportDiagnostics: true }).diagnostics.length === 0;
  if (parses(code)) return code;
  const [imports] = /^(\s*import [^;]*;)*/.exec(code);
  const wrapped = `${imports}class DocsExample {${code.slice(imports.length)}\n}`;
  return parses(wrapped) ? wrapped : code;
}

function missingImports(code, specifiers, exported) {
  const [used, decorators, declared] = [new Set(), new Set(), new Set()];
  const visit = (node, isNested) => {
    if (ts.isIdentifier(node)) used.add(node.text);
    if (ts.isDecorator(node)) decorators.add(node.expression.expression?.text);
    if (!isNested && node.name && !ts.isPropertyAccessExpression(node)) {
      declared.add(node.name.text);
    }
    const opensScope =
      ts.isFunctionLike(node) ||
      ts.isClassLike(node) ||
      ts.isInterfaceDeclaration(node) ||
      ts.isTypeNode(node) ||
      ts.isExpression(node) ||
      ts.isBlock(node) ||
      ts.isModuleBlock(node);
    ts.forEachChild(node, (child) => visit(child, isNested || opensScope));
  };
  visit(ts.createSourceFile('block.ts', code, OPTIONS.target), false);
  return [...used].flatMap((name) => {
    // `@Post()` is Nest's decorator, though the fixtures have a class of that name.
    const fits = (isCallable) => isCallable && (!decorators.has(name) || isCallable());
    const from = specifiers.find((specifier) => fits(exported.get(specifier).get(name)));
    return from && !declared.has(name) ? `import { ${name} } from '${from}';` : [];
  });
}

function reportErrors(files) {
  const program = ts.createProgram(files, OPTIONS, host);
  for (const source of program.getSourceFiles()) {
    const file = resolve(source.fileName);
    if (!file.startsWith(FIXTURES)) continue;
    const { page = file, line = 1 } = virtualFiles.get(file) ?? {};
    const syntax = program.getSyntacticDiagnostics(source);
    for (const error of syntax.length ? syntax : program.getSemanticDiagnostics(source)) {
      const offset = source.getLineAndCharacterOfPosition(error.start).line;
      report(page, line + offset, ts.flattenDiagnosticMessageText(error.messageText, '\n  '));
    }
  }
}

function checkReference(page, names) {
  const code = readFileSync(page, 'utf8').match(/`[^`\n]+`/g);
  const listed = new Set(code.join(' ').match(/\w+/g));
  for (const name of names) if (!listed.has(name)) report(page, 1, `${name} is not listed.`);
}

function checkTypes(blocks, reference) {
  if (!existsSync(join(ROOT, MANIFEST.types))) stop('There is no dist/. Run npm run build first.');
  const entries = Object.keys(MANIFEST.exports)
    .filter((path) => !path.endsWith('.json'))
    .map((path) => MANIFEST.name + path.slice(1));
  const libraries = [...entries, '@nestjs/common'];
  const shared = ['./common.js', ...libraries];
  const fixturesOf = (page) =>
    readdirSync(FIXTURES).filter((file) => file.toLowerCase() === `${nameOf(page)}.ts`);
  const specifierOf = (file) => `./${file.replace(/ts$/, 'js')}`;
  const pages = [...new Set(blocks.map(({ page }) => page))];
  const exported = exportsOf([...pages.flatMap(fixturesOf).map(specifierOf), ...shared]);
  const exportedNames = entries.flatMap((entry) => [...exported.get(entry).keys()]);
  if (reference) checkReference(reference, exportedNames);

  const programs = [[]];
  for (const page of pages) {
    const fixtures = fixturesOf(page).map((file) => join(FIXTURES, file));
    let program = programs[0];
    const isolate = () => programs.push((program = []));
    if (fixtures.some((file) => AUGMENTATION.test(readFileSync(file, 'utf8')))) isolate();
    for (const { line, lines, isFirst } of blocks.filter((block) => block.page === page)) {
      const body = asModule(lines.join('\n'));
      if (AUGMENTATION.test(body)) isolate();
      const fixtureSpecifiers = [...fixturesOf(page).map(specifierOf), './common.js'];
      const specifiers = isFirst ? fixtureSpecifiers : [...fixtureSpecifiers, ...libraries];
      // Imports go last, so that the lines keep their numbers.
      const code = [body, ...missingImports(body, specifiers, exported)].join('\n');
      program.push(...fixtures, addVirtualFile(`${nameOf(page)}.${line}.ts`, { page, line, code }));
    }
  }
  programs.filter((files) => files.length > 0).forEach(reportErrors);
}

const pages = choosePages(process.argv.slice(2));
const blocks = pages.flatMap((page) => {
  const { blocks, prose } = readPage(page);
  for (const line of prose) checkLinks(page, line);
  return nameOf(page) === 'tutorial' ? [] : blocks;
});
blocks.filter(({ from }) => from).forEach(checkExcerpt);
checkTypes(
  blocks.filter(({ from }) => !from),
  pages.find((page) => nameOf(page) === 'api'),
);

if (problems.size > 0) stop([...problems, `${problems.size} problem(s) in the docs.`].join('\n'));
console.log(`Checked ${blocks.length} block(s) and the links of ${pages.length} page(s).`);
