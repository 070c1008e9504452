// Usage: node bench/run.js [--node PATH]... [section]...
// Prints Markdown tables, with a column for each Node. By default: this Node, and every section.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { startWorkerOn } from './support.js';

// Each is a file in sections/, whose default export gives `{ [table]: { [row]: cell } }`.
const SECTIONS = [
  'fastify',
  'express',
  'decisions',
  'scale',
  'start-up',
  'queries',
  'conditions',
  'fields',
];

async function measure(section, node) {
  const worker = await startWorkerOn(node, 'section.worker.js', section);
  worker.stop();
  return worker.ready;
}

function markdown(heading, rows) {
  const widths = heading.map((_, n) => Math.max(...[heading, ...rows].map((row) => row[n].length)));
  return [heading, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, n) => cell.padEnd(widths[n])).join(' | ')} |`)
    .join('\n');
}

const { values, positionals } = parseArgs({
  options: { node: { type: 'string', multiple: true, default: [process.execPath] } },
  allowPositionals: true,
});
for (const name of positionals)
  assert(SECTIONS.includes(name), `Unknown section '${name}'. Known: ${SECTIONS.join(', ')}.`);

const versions = values.node.map((node) => `${execFileSync(node, ['--version'])}`.trim().slice(1));
const columns = versions.map((version) => `Node ${parseInt(version)}`);
console.log(`Node ${versions.join(' and ')}, on ${cpus().length} cores of ${cpus()[0].model}.`);

for (const section of positionals.length > 0 ? positionals : SECTIONS) {
  const [results, start] = [[], performance.now()];
  for (const node of values.node) results.push(await measure(section, node));
  for (const [title, cells] of Object.entries(results[0])) {
    const rows = Object.keys(cells).map((row) => [
      row,
      ...results.map((tables) => String(tables[title][row])),
    ]);
    console.log(`\n${markdown([title, ...columns], rows)}`);
  }
  console.error(`\n(${section} took ${Math.round((performance.now() - start) / 1000)} s)`);
}
