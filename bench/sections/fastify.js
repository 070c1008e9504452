import { compareRequests } from '../requests.js';

export default () =>
  compareRequests('Fastify', { generations: 3, warmUp: 12_000, rounds: 14, amount: 1000 });
