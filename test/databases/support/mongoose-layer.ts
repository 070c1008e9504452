import mongoose from 'mongoose';
import { mongooseAdapter } from 'nestjs-authz/mongoose';
import { connectTo, defineModels, toMany, toOne, withId } from './mongoose.js';
import { ROWS } from './tables.js';

const { Int32: int, UUID: uuid } = mongoose.Schema.Types;
const refTo = (ref, type: unknown = int) => ({ type, ref });

// Paths are in the order of the columns in tables.ts.
const MODELS = {
  User: [
    { _id: int, name: String, deletedAt: Date },
    { posts: toMany('Post', 'authorId'), profile: { ...toMany('Profile', 'user'), justOne: true } },
  ],
  Post: [
    {
      _id: int,
      slug: String,
      status: { type: String, enum: ['draft', 'live'] },
      authorId: int,
      deletedAt: Date,
      tagIds: [int],
    },
    {
      author: toOne('User', 'authorId'),
      comments: toMany('Comment', 'post'),
      tags: { ref: 'Tag', localField: 'tagIds', foreignField: '_id' },
    },
  ],
  Comment: [{ _id: int, post: refTo('Post'), writer: refTo('User'), reviewer: refTo('User') }],
  Profile: [{ _id: int, user: { ...refTo('User'), unique: true } }],
  Tag: [{ _id: int, name: String }],
  Category: [
    { _id: uuid, parentId: uuid },
    { parent: toOne('Category', 'parentId'), children: toMany('Category', 'parentId') },
  ],
  Ledger: [{ _id: BigInt, name: String }],
  Entry: [{ _id: int, ledger: refTo('Ledger', BigInt) }],
  Device: [
    {
      ...{ _id: int, token: String, latin: String, padded: String, small: int, serial: uuid },
      ...{ port: Number, ownerId: int, room: int, place: int, retired: Boolean, lost: Boolean },
      tagId: int,
    },
  ],
  Org: [{ _id: int, slug: { type: String, unique: true } }],
  Project: [{ _id: int, org: refTo('Org') }],
  Issue: [{ _id: int, project: refTo('Project') }],
};

function showId(_document, shown) {
  delete shown._id;
}

export const MONGOOSE = {
  name: 'Mongoose',
  lacksNestedFilters: true,
  lacksCompositeKeys: true,
  async open(_family, server, onQuery) {
    const connection = await connectTo(server, onQuery);
    const models = defineModels(connection, MODELS, {
      collation: { locale: 'en', strength: 1 },
      bufferTimeoutMS: 1000,
      toJSON: { virtuals: true, transform: showId },
    });
    models.Tag.getRouteKeyName = () => 'name';
    const { Post } = connection.models;
    const tagsOf = (id) => ROWS._PostToTag.filter(([post]) => post === id).map(([, tag]) => tag);
    return {
      models,
      providers: [{ provide: 'DatabaseConnection', useValue: connection }],
      adapter: mongooseAdapter({ softDelete: { User: 'deletedAt', Post: 'deletedAt' } }),
      idField: '_id',
      lacksSubqueries: true,
      lacksSmallIntegers: true,
      async fill() {
        for (const [name, [paths]] of Object.entries(MODELS)) {
          const model = connection.models[name];
          const documents = (ROWS[model.collection.name] ?? []).map((row) => ({
            ...Object.fromEntries(row.map((value, index) => [Object.keys(paths)[index], value])),
            ...(model === Post && { tagIds: tagsOf(row[0]) }),
          }));
          await model.insertMany(documents.reverse());
        }
      },
      addPosts: (ids, fields) => Post.insertMany(ids.map((_id) => ({ _id, ...fields }))),
      removePosts: (ids) => Post.deleteMany({ _id: { $in: ids } }),
      where: (_name, fields) => withId(fields),
      // A server without replicas has sessions, but no transactions.
      transaction: (work) => connection.withSession(work),
      findOrThrow: ({ name }, fields) => connection.models[name].findOne(withId(fields)).orFail(),
      either: (...filters) => ({ $or: filters }),
      close: () => connection.close(true),
    };
  },
};
