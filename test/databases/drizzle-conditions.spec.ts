import { conditionSuite } from './conditions/suite.js';
import { DRIZZLE_BOARDS } from './support/drizzle-layer.js';
import { DRIVER_ENGINES } from './support/drivers.js';

conditionSuite(DRIZZLE_BOARDS, DRIVER_ENGINES);
