export { kyselyAdapter, type KyselyAdapterOptions } from './kysely-adapter.js';
export type { KyselyColumnType, KyselyModel, KyselyModels, KyselyRelation } from './model-types.js';
