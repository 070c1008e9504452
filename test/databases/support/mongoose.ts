import mongoose from 'mongoose';
import { MONGODB } from './engines.js';

/** Declares tests that need the server, or else one that is skipped. */
export function withMongodb(declare) {
  if (MONGODB.length > 0) declare(MONGODB);
  else it.skip('needs a MongoDB server at AUTHZ_TEST_MONGODB_URL', () => {});
}

export const urlOf = ({ host, port, database, user, password }) =>
  `mongodb://${user ? `${[user, password].map(encodeURIComponent).join(':')}@` : ''}${host}:${port}/${database}?authSource=admin`;

/** `onQuery` hears of each read, in the words of SQL. */
export async function connectTo(server, onQuery = (_query) => {}) {
  const options = { monitorCommands: true, directConnection: true, serverSelectionTimeoutMS: 3000 };
  const connection = await mongoose
    .createConnection(urlOf(server), { ...options, autoCreate: false, autoIndex: false })
    .asPromise();
  connection.getClient().on('commandStarted', ({ command }) => {
    if (command.find) onQuery(`select ${command.find}`);
  });
  return connection;
}

/** Compiles `{ Name: [paths, populated virtuals] }`, and gives a class of that name for each. */
export function defineModels(connection, definitions, options = {}) {
  const classes = Object.entries(definitions).map(([name, [paths, virtuals = {}]]) => {
    const schema = new mongoose.Schema(
      { ...paths, _id: { type: paths._id, alias: 'id' } },
      { id: false, versionKey: false, ...options },
    );
    for (const [virtual, link] of Object.entries(virtuals)) schema.virtual(virtual, link);
    connection.model(name, schema);
    return [name, { [name]: class {} }[name]];
  });
  return Object.fromEntries(classes);
}

export const toOne = (ref, localField) => ({ ref, localField, foreignField: '_id', justOne: true });
export const toMany = (ref, foreignField) => ({ ref, localField: '_id', foreignField });

export const withId = ({ id, ...fields }) => (id === undefined ? fields : { _id: id, ...fields });
