export { mongooseAdapter, type MongooseAdapterOptions } from './mongoose-adapter.js';
