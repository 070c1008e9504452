import { conditionSuite } from './conditions/suite.js';
import { KYSELY_BOARDS } from './support/kysely-layer.js';
import { DRIVER_ENGINES } from './support/drivers.js';

conditionSuite(KYSELY_BOARDS, DRIVER_ENGINES);
