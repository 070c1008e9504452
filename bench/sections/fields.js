import { interleave, medianOf, startWorker } from '../support.js';

const OURS = '`gate.redact`, 1,000 records';
const CONTENDERS = {
  [OURS]: ['gate.redact', 1000],
  '`ClassSerializerInterceptor` with groups, 1,000': ['ClassSerializerInterceptor', 1000],
  "CASL's `permittedFieldsOf` and a pick, 1,000": ['CASL', 1000],
  '`gate.redact`, 10,000 records': ['gate.redact', 10_000],
};

export default async () => {
  const names = Object.keys(CONTENDERS);
  const samples = await interleave(names, {
    generations: 2,
    rounds: 6,
    start: (name) => startWorker('redaction.worker.js', ...CONTENDERS[name]),
    measure: (worker) => worker.ask(60_000),
  });
  const cell = (name) => {
    const ratio = medianOf(samples, (all) => all[name] / all[OURS]).toFixed(1);
    return `${medianOf(samples, (all) => all[name]).toFixed(1)} ms (${ratio})`;
  };
  return {
    'Records of 20 fields, redacted (times the first row)': Object.fromEntries(
      names.map((name) => [name, cell(name)]),
    ),
  };
};
