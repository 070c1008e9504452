import { measureDecisions } from '../decisions.js';
import { medianOf } from '../support.js';

const OURS = ['default options', 'ambientUser: false', 'the rule alone, in async context'];
const PEERS = ['CASL', 'casbin'];

export default async function () {
  const samples = await measureDecisions([...OURS, ...PEERS]);
  const time = (name) => `${medianOf(samples, (all) => all[name]).toFixed(2)} µs`;
  const leads = (name) =>
    PEERS.map((peer) => medianOf(samples, (all) => all[peer] / all[name]).toFixed(1)).join(', ');
  return {
    'One decision (times faster than CASL, and than casbin)': Object.fromEntries([
      ...OURS.map((name) => [name, `${time(name)} (${leads(name)})`]),
      ...PEERS.map((name) => [name, time(name)]),
    ]),
  };
}
