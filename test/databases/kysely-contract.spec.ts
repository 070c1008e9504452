import { contractSuite } from './contract/suite.js';
import { KYSELY } from './support/kysely-layer.js';
import { DRIVER_ENGINES } from './support/drivers.js';

contractSuite(KYSELY, DRIVER_ENGINES);
