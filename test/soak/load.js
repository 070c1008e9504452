import { Agent, request } from 'node:http';
import { callsFrom } from './calls.js';
import { Tally } from './tally.js';
import { USERS } from './world.js';

const PATIENCE_MS = 60_000;

/** Sends calls over one connection for each user, and judges the answers. */
export class Load {
  faults = new Tally();
  outcomes = {};
  /** `up`, `down`, or `changing` while either answer is right. */
  database = 'up';
  /** The number of calls that needed the database and were held to one answer, by its state. */
  databaseCalls = { up: 0, down: 0 };
  #agent = new Agent({ keepAlive: true });

  constructor(port, seed) {
    this.port = port;
    this.nextCall = callsFrom(seed);
  }

  /** `interrupt` starts when half of the calls are out, while the rest go on. */
  async send(count, interrupt) {
    let left = count;
    let interruption;
    const client = async () => {
      while (left > 0 && !this.faults.kinds['no answer']) {
        if (--left === Math.floor(count / 2)) interruption = interrupt?.();
        const [call, before] = [this.nextCall(), this.database];
        const answer = await this.#exchange(call);
        this.outcomes[answer.status] = (this.outcomes[answer.status] ?? 0) + 1;
        this.#judge(call, answer, before === this.database ? before : 'changing');
      }
    };
    await Promise.all(Array.from({ length: USERS }, client));
    await interruption;
  }

  close() {
    this.#agent.destroy();
  }

  #exchange({ method, path, headers, hangUpAfter }) {
    return new Promise((resolve) => {
      const fail = (error) => resolve({ status: 'no answer', body: error.message });
      const target = { host: '127.0.0.1', port: this.port, agent: this.#agent };
      const outgoing = request({ ...target, method, path, headers, timeout: PATIENCE_MS });
      let timer;
      outgoing.on('error', fail).on('timeout', () => outgoing.destroy(new Error('Timed out')));
      outgoing.on('response', (response) => {
        clearTimeout(timer);
        let body = '';
        response.on('data', (chunk) => (body += chunk)).on('error', fail);
        response.on('end', () => resolve({ status: response.statusCode, body }));
      });
      if (hangUpAfter !== undefined) {
        outgoing.on('finish', () => {
          timer = setTimeout(() => {
            resolve({ status: 'hung up' });
            outgoing.destroy();
          }, hangUpAfter);
        });
      }
      if (method === 'POST') outgoing.setHeader('content-type', 'application/json').write('{}');
      outgoing.end();
    });
  }

  #judge(call, { status, body }, database) {
    if (status === 'hung up') return;
    let expected = [call.status];
    if (call.usesDatabase) {
      expected = { up: [call.status], down: [500], changing: [call.status, 500] }[database];
      if (database !== 'changing') this.databaseCalls[database]++;
    }
    const fault = (kind) =>
      this.faults.add(
        kind,
        `${call.method} ${call.path} ${JSON.stringify(call.headers)}, database ${database}: expected ${expected.join(' or ')}, got ${status} ${body}`,
      );
    if (status === 'no answer') return fault('no answer');
    if (!expected.includes(status)) return fault(status < 300 ? 'wrong allow' : 'wrong status');
    if (status >= 300) return;
    const reply = JSON.parse(body);
    if (reply.call !== call.headers.call) fault('wrong user');
    if (reply.id !== String(call.id)) fault('wrong record');
  }
}
