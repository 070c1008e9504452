import { getModelToken, MongooseModule, Prop, Schema, SchemaFactory } from '@nestjs/mongoose';
import mongoose from 'mongoose';
import { Gate, markAs, RouteBindings } from 'nestjs-authz';
import { mongooseAdapter } from 'nestjs-authz/mongoose';
import { startApp } from '../../support/applications.js';
import { conditionalPolicy } from '../conditions/use-boards.js';
import { urlOf } from './mongoose.js';

const { ObjectId } = mongoose.Schema.Types;
const writer = () => ({ type: ObjectId, ref: 'Writer' });

export const newId = () => new mongoose.Types.ObjectId();

@Schema()
export class Writer {
  @Prop() name: string;
  @Prop({ lowercase: true }) email: string;
  @Prop({ select: false }) token: string;
  @Prop() deletedAt: Date;
}

@Schema({ _id: false, toJSON: { transform: (_document, { note: _note, ...shown }) => shown } })
class Grant {
  @Prop(writer()) user: Writer;
  @Prop({ default: 'read' }) role: string;
  @Prop() note: string;
}

@Schema({ discriminatorKey: 'kind', strictQuery: true })
export class Article {
  @Prop() title: string;
  @Prop() number: number;
  @Prop({ default: true }) isPrivate: boolean;
  @Prop({ select: false }) isHeld: boolean;
  @Prop({ default: Date.now }) seenAt: Date;
  @Prop({ set: (price) => price * 100 }) price: number;
  @Prop({ get: (code) => code?.toUpperCase() }) code: string;
  @Prop({ transform: (card) => card.slice(-4) }) card: string;
  @Prop([String]) labels: string[];
  @Prop(writer()) author: Writer;
  // A common slip, which makes the path Mixed.
  @Prop({ type: mongoose.Types.ObjectId, ref: 'Writer' }) editor: Writer;
  @Prop({ type: [writer()] }) readers: Writer[];
  @Prop({ type: String, ref: 'Topic' }) topic: string;
  @Prop({ type: [Grant] }) grants: Grant[];
  @Prop({ type: Grant }) review: Grant;
  @Prop({ type: Map, of: writer() }) translators: Map<string, Writer>;
  @Prop({ type: ObjectId, refPath: 'subjectModel' }) subject: unknown;
  @Prop() subjectModel: string;
}

/** As in Nest's manual, a discriminator's class does not extend that of its base. */
@Schema()
export class Poll {
  @Prop() isClosed: boolean;
}

@Schema({ collation: { locale: 'en', strength: 2 } })
export class Topic {
  @Prop() _id: string;
  @Prop() isOpen: boolean;
}

const CLASSES = { Writer, Article, Poll, Topic };

/** `change` may add to the schemas before they are compiled. */
export function features(change = (_schemas) => {}) {
  const schemas = Object.fromEntries(
    Object.entries(CLASSES).map(([name, type]) => [name, SchemaFactory.createForClass(type)]),
  );
  schemas.Article.add({ meta: { owner: writer(), level: { type: Number, default: 1 } } });
  schemas.Writer.virtual('articles', { ref: 'Article', localField: '_id', foreignField: 'author' });
  change(schemas);
  const feature = (name) => ({ name, schema: schemas[name] });
  const article = {
    ...feature('Article'),
    discriminators: [{ ...feature('Poll'), value: 'poll' }],
  };
  return [feature('Writer'), article, feature('Topic')];
}

/** Gives each test of the enclosing `describe` empty collections, and a way to start on them. */
export function useBlog(engine) {
  let created, client;
  const modules = ({ connectionName = undefined, change = undefined, suffix = '' } = {}) => [
    MongooseModule.forRoot(urlOf(created.server), {
      connectionName,
      dbName: created.server.database + suffix,
      autoCreate: false,
      autoIndex: false,
    }),
    MongooseModule.forFeature(features(change), connectionName),
  ];
  const databases = () => ['', '_other'].map((each) => client.db(created.server.database + each));

  beforeAll(async () => {
    created = await engine.create();
    client = new mongoose.mongo.MongoClient(urlOf(created.server));
  });
  beforeEach(async () => {
    for (const database of databases())
      for (const collection of await database.collections()) await collection.deleteMany({});
  });
  afterAll(async () => {
    await databases()[1].dropDatabase();
    await client.close();
    await created.remove();
  });

  const setup = ({ change = undefined, options = {}, policies = [], ...rest } = {}) => ({
    imports: modules({ change, connectionName: options.connectionName }),
    authz: {
      adapters: [mongooseAdapter({ softDelete: { Writer: 'deletedAt' }, ...options })],
      policies,
    },
    ...rest,
  });

  async function start(given = {}) {
    const started = await startApp(setup(given));
    const { app } = started;
    const modelOf = (name) => app.get(getModelToken(name, given.options?.connectionName));
    return {
      ...started,
      gate: app.get(Gate).forUser({ id: 1 }),
      bindings: app.get(RouteBindings),
      articles: modelOf('Article'),
      writers: modelOf('Writer'),
    };
  }

  return {
    modules,
    setup,
    start,
    /** Stores documents as they are, past Mongoose, and gives their ids. */
    async store(collection, documents, database = 0) {
      const target = databases()[database];
      const { insertedIds } = await target.collection(collection).insertMany(documents);
      return Object.values(insertedIds);
    },
    /** `titles(condition)` gives the articles that it lists, once each kind of check has agreed. */
    async judging(given = {}) {
      let current;
      const policies = [[Article, conditionalPolicy('ArticlePolicy', { view: () => current })]];
      const started = await start({ ...given, policies });
      const { gate, articles } = started;
      const titlesOf = (documents) => documents.map(({ title }) => title).sort();
      async function titles(condition, load = (query) => query) {
        current = condition;
        const where = await gate.where('view', Article);
        const listed = titlesOf(await articles.find(where));
        expect(titlesOf(await articles.aggregate([{ $match: where }]))).toEqual(listed);
        const lean = (await load(articles.find()).lean()).map((each) => markAs(Article, each));
        for (const documents of [await load(articles.find()), lean])
          expect(titlesOf(await gate.filter('view', documents))).toEqual(listed);
        return listed;
      }
      const viewing = (condition) => ((current = condition), gate);
      return { ...started, titles, viewing };
    },
  };
}
