// What the load, the application and the database agree on.
export const USERS = 50;
export const TEAMS = 7;
export const TASKS = 1000;
export const TENANTS = 3;

/** What each kind of API token may do. A call without one may do all that its user may. */
export const SCOPES = { reader: ['view'], writer: ['update'] };

export const ownerOfTask = (id, tenant) => (id + tenant) % USERS;
export const teamOfTask = (id) => id % TEAMS;
