// Draws calls from a seed, each with the answer that it must get.
import { ownerOfTask, SCOPES, TASKS, teamOfTask, TEAMS, TENANTS, USERS } from './world.js';

const FAILING = ['throws', 'rejects'];

function seeded(seed) {
  let state = BigInt(seed);
  return (limit) => {
    state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n);
    return Number(state >> 33n) % limit;
  };
}

/** Returns a function that gives the next call. */
export function callsFrom(seed) {
  const below = seeded(seed);
  const chance = (percent) => below(100) < percent;
  const delay = () => (chance(20) ? 'slow' : 'prompt');
  const manner = () => (chance(4) ? FAILING[below(2)] : delay());
  let serial = 0;

  function task(user, tenant) {
    const own = below(TASKS / USERS) * USERS + ((user + USERS - tenant) % USERS);
    const id = chance(60) ? own : below(TASKS + 200);
    const team = chance(85) ? teamOfTask(id) : below(TEAMS + 1);
    const exists = id < TASKS && team === teamOfTask(id);
    const owner = exists ? ownerOfTask(id, tenant) : undefined;
    return { method: 'GET', path: `/teams/${team}/tasks/${id}`, id, owner, usesDatabase: true };
  }

  function resolved(user) {
    const owner = chance(10) ? undefined : chance(60) ? user : below(USERS);
    const id = owner ?? 'none';
    const folder = ['keyboards', 'keyboards', 'notes', 'inside'][below(4)];
    const method = folder === 'keyboards' && chance(40) ? 'POST' : 'GET';
    return { method, path: `/${folder}/${id}`, id, owner, isCheckedInside: folder === 'inside' };
  }

  return () => {
    const user = below(USERS);
    const tenant = below(TENANTS);
    const target = chance(10) ? task(user, tenant) : resolved(user);
    const headers = {
      ...(chance(92) && { user: String(user) }),
      ...(chance(20) && { token: Object.keys(SCOPES)[below(2)] }),
      tenant: String(tenant),
      call: String(++serial),
      authentication: delay(),
      resolver: target.usesDatabase ? 'prompt' : manner(),
      policy: manner(),
      handler: delay(),
    };
    const hangUpAfter = chance(4) ? below(12) : undefined;
    // A guest and a token without the scope are refused with no lookup.
    const isLookedUp = headers.user !== undefined && !lacksScope(target, headers);
    const usesDatabase = target.usesDatabase && isLookedUp;
    return {
      ...target,
      usesDatabase,
      headers,
      hangUpAfter,
      status: expectedStatus(target, headers),
    };
  };
}

function lacksScope({ method }, { token }) {
  return token !== undefined && !SCOPES[token].includes(method === 'POST' ? 'update' : 'view');
}

function expectedStatus(target, headers) {
  const { method, owner, isCheckedInside } = target;
  const { user, resolver, policy } = headers;
  if (user === undefined) return isCheckedInside && owner === undefined ? 404 : 401;
  if (lacksScope(target, headers) && !isCheckedInside) return 403;
  if (FAILING.includes(resolver)) return 500;
  if (owner === undefined) return 404;
  if (lacksScope(target, headers)) return 403;
  if (FAILING.includes(policy)) return 500;
  // The POST route hides the records of others.
  if (String(owner) !== user) return method === 'POST' ? 404 : 403;
  return method === 'POST' ? 201 : 200;
}
