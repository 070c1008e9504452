import { interleave, medianOf, ratioCell, startWorker } from '../support.js';

const added = (all, routes, unit) =>
  all[`ours ${routes}`][unit] - all[`hand-written ${routes}`][unit];

export default async function () {
  const samples = await interleave(
    ['hand-written 200', 'ours 200', 'hand-written 2000', 'ours 2000'],
    {
      generations: 3,
      rounds: 1,
      start: (name) => startWorker('start-up.worker.js', name),
      measure: (worker) => worker.ready,
    },
  );
  const cost = (routes) => {
    const [time, memory] = ['milliseconds', 'megabytes'].map((unit) =>
      medianOf(samples, (all) => added(all, routes, unit)),
    );
    return `${time.toFixed(0)} ms, ${memory.toFixed(1)} MB`;
  };
  return {
    'Time and heap added at start-up': {
      '200 routes, each with a policy': cost(200),
      '2,000 routes, each with a policy': cost(2000),
      'time for 2,000, against 200': ratioCell(
        samples,
        (all) => added(all, 2000, 'milliseconds') / added(all, 200, 'milliseconds'),
      ),
    },
  };
}
