import { measureDecisions } from '../decisions.js';
import { measureRequests } from '../requests.js';
import { ratioCell } from '../support.js';

export default async function () {
  const decisions = await measureDecisions(['default options', '1,000 policies']);
  const sizes = { generations: 1, warmUp: 30_000, rounds: 14, amount: 8000 };
  const requests = await measureRequests('fastify', ['10 routes', '1,000 routes'], sizes);
  return {
    '1,000 policies and routes, against 10': {
      'time of a decision': ratioCell(
        decisions,
        (all) => all['1,000 policies'] / all['default options'],
      ),
      'CPU time of a request': ratioCell(
        requests,
        (all) => all['1,000 routes'].cpu / all['10 routes'].cpu,
      ),
    },
  };
}
