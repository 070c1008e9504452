import { compareRequests } from '../requests.js';

export default () =>
  compareRequests('Fastify', { generations: 2, warmUp: 30_000, rounds: 8, amount: 8000 });
