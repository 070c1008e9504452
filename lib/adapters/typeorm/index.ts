export { typeormAdapter, type TypeormAdapterOptions } from './typeorm-adapter.js';
