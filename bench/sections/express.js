import { compareRequests } from '../requests.js';

export default () =>
  compareRequests('Express', { generations: 1, warmUp: 10_000, rounds: 10, amount: 1500 });
