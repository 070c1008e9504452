// What the load, the application and the database agree on.
export const USERS = 50;
export const TEAMS = 7;
export const TASKS = 1000;

export const ownerOfTask = (id) => id % USERS;
export const teamOfTask = (id) => id % TEAMS;
