import { randomUUID } from 'node:crypto';
import { jest } from '@jest/globals';
import { recordDecisions } from 'nestjs-authz/testing';
import { VendorClient } from '../src/keyboards/vendor.client.js';
import { ADAS_KEYBOARD, BOBS_KEYBOARD, VendorServer } from '../src/keyboards/vendor.server.js';
import { type Sample, startSample } from './start-sample.js';

const keyboard = `/keyboards/${ADAS_KEYBOARD}`;
let sample: Sample;

beforeAll(async () => {
  sample = await startSample();
});
afterEach(() => jest.restoreAllMocks());
afterAll(() => sample.app.close());

describe('keyboards', () => {
  it.each([
    ['ada', 200, 1],
    ['bob', 403, 1],
    ['guest', 401, 0],
  ] as const)('answers %s with %d, after %d calls to the vendor', async (name, status, calls) => {
    const lookup = jest.spyOn(sample.app.get(VendorClient), 'findOne');

    await sample.as(name).get(keyboard).expect(status);

    expect(lookup).toHaveBeenCalledTimes(calls);
  });

  it('asks the policy', async () => {
    const decisions = await recordDecisions(() => sample.as('bob').get(keyboard));

    expect(decisions).toMatchObject([
      { rule: 'KeyboardPolicy.view', outcome: 'denied', subject: { id: ADAS_KEYBOARD } },
    ]);
  });

  it('gives 404 for an unknown key, and never sends the vendor a malformed one', async () => {
    const lookup = jest.spyOn(sample.app.get(VendorClient), 'findOne');
    const unknown = randomUUID();

    await sample.as('ada').get(`/keyboards/${unknown}`).expect(404);
    await sample.as('ada').get('/keyboards/not-a-uuid').expect(404);

    expect(lookup.mock.calls).toEqual([[unknown]]);
  });

  it('gives 502, not 404, when the vendor cannot be reached', async () => {
    jest.spyOn(sample.app.get(VendorServer), 'url', 'get').mockReturnValue('no url');

    await sample.as('ada').get(keyboard).expect(502);
  });

  it("lists only the keyboards of the caller's team", async () => {
    const { body } = await sample.as('bob').get('/keyboards').expect(200);

    expect(body).toMatchObject([{ id: BOBS_KEYBOARD }]);
    await sample.as('guest').get('/keyboards').expect(401);
  });
});

describe('the deploy-app gate', () => {
  it.each([
    ['admin', 202],
    ['ada', 403],
    ['guest', 401],
  ] as const)('answers %s with %d', async (name, status) => {
    await sample.as(name).post('/deployments').expect(status);
  });
});
