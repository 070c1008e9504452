import { contractSuite } from './contract/suite.js';
import { DRIZZLE } from './support/drizzle-layer.js';
import { DRIVER_ENGINES } from './support/drivers.js';

contractSuite(DRIZZLE, DRIVER_ENGINES);
