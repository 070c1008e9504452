import { mongooseAdapter } from 'nestjs-authz/mongoose';
import { ROWS, WATCHERS } from '../conditions/boards.js';
import { connectTo, defineModels, toMany, toOne, withId } from './mongoose.js';

const MODELS = {
  Person: [
    { _id: Number, name: String, bossId: Number, deletedAt: Date },
    {
      boss: toOne('Person', 'bossId'),
      cards: toMany('Card', 'authorId'),
      watched: toMany('Card', 'watchers'),
    },
  ],
  Board: [
    { _id: BigInt, title: String, isOpen: Boolean, leadId: Number, deletedAt: Date },
    { lead: toOne('Person', 'leadId'), cards: toMany('Card', 'boardId') },
  ],
  Card: [
    {
      _id: Number,
      title: { type: String, default: 'bug' },
      points: { type: Number, default: 2 },
      serial: BigInt,
      isSecret: { type: Boolean, default: true },
      due: Date,
      stage: { type: String, enum: ['todo', 'done'] },
      boardId: BigInt,
      authorId: Number,
      parentId: Number,
      price: 'Decimal128',
      watchers: [{ type: Number, ref: 'Person' }],
    },
    {
      board: toOne('Board', 'boardId'),
      author: toOne('Person', 'authorId'),
      parent: toOne('Card', 'parentId'),
      children: toMany('Card', 'parentId'),
    },
  ],
};

/** Every other document leaves out the fields that hold their default, or else NULL. */
function stored(name, row) {
  const isLeftOut = ([field, value]) =>
    Number(BigInt(row.id) % 2n) === 0 && value === (MODELS[name][0][field]?.default ?? null);
  const watchers = WATCHERS.filter(([card]) => card === row.id).map(([, person]) => person);
  return withId({
    ...Object.fromEntries(Object.entries(row).filter((entry) => !isLeftOut(entry))),
    ...(name === 'Card' && watchers.length > 0 && { watchers }),
  } as never);
}

/** With the settings under which Mongoose changes a filter most. */
export const MONGOOSE_BOARDS = {
  async open(_family, server, onQuery) {
    const connection = await connectTo(server, onQuery);
    connection.set('sanitizeFilter', true);
    const models = defineModels(connection, MODELS, {
      collation: { locale: 'en', strength: 1 },
      strictQuery: true,
      toJSON: { virtuals: true },
    });
    const insert = (name, rows) =>
      connection.models[name].collection.insertMany(rows.map((row) => stored(name, row)));
    for (const [name, rows] of Object.entries(ROWS)) await insert(name, rows);
    return {
      models,
      providers: [{ provide: 'DatabaseConnection', useValue: connection }],
      adapter: mongooseAdapter({ softDelete: { Person: 'deletedAt', Board: 'deletedAt' } }),
      list: ({ name }, where) => connection.models[name].find(where),
      insert,
      filter: (_name, fields) => withId(fields),
      // As a projection leaves it.
      without(document, field) {
        delete document._doc[field];
        document.$__.selected = { ...document.$__.selected, [field]: 0 };
      },
      lacksSubqueries: true,
      close: () => connection.close(),
    };
  },
};
