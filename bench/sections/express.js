import { compareRequests } from '../requests.js';

export default () =>
  compareRequests('Express', { generations: 1, warmUp: 6000, rounds: 14, amount: 400 });
