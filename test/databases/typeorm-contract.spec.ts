import { contractSuite } from './contract/suite.js';
import { ENGINES } from './support/engines.js';
import { TYPEORM } from './support/typeorm-layer.js';

contractSuite(TYPEORM, ENGINES);
