import { interleave, startWorker } from './support.js';

/** Microseconds for one decision, by round and contender. */
export function measureDecisions(names) {
  return interleave(names, {
    generations: 2,
    rounds: 6,
    start: (name) => startWorker('decision.worker.js', name),
    measure: (worker) => worker.ask(50),
  });
}
