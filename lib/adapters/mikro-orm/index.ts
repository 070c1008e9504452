export { mikroOrmAdapter, type MikroOrmAdapterOptions } from './mikro-orm-adapter.js';
