export { sequelizeAdapter, type SequelizeAdapterOptions } from './sequelize-adapter.js';
