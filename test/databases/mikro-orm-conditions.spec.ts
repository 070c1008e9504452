import { conditionSuite } from './conditions/suite.js';
import { ENGINES, PGLITE } from './support/engines.js';
import { MIKRO_ORM_BOARDS } from './support/mikro-orm-boards.js';

conditionSuite(
  MIKRO_ORM_BOARDS,
  ENGINES.filter((engine) => engine !== PGLITE),
);
