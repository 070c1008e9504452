export { drizzleAdapter, type DrizzleAdapterOptions } from './drizzle-adapter.js';
