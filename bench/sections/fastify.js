import { compareRequests } from '../requests.js';

export default () =>
  compareRequests('Fastify', { generations: 2, warmUp: 20_000, rounds: 14, amount: 1000 });
