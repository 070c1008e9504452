import { compareRequests } from '../requests.js';

export default () =>
  compareRequests('Fastify', { generations: 3, warmUp: 10_000, rounds: 10, amount: 1000 });
