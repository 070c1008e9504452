import { contractSuite } from './contract/suite.js';
import { ENGINES, PGLITE } from './support/engines.js';
import { MIKRO_ORM } from './support/mikro-orm-layer.js';

contractSuite(
  MIKRO_ORM,
  ENGINES.filter((engine) => engine !== PGLITE),
);
