import { contractSuite } from './contract/suite.js';
import { ENGINES } from './support/engines.js';
import { PRISMA } from './support/prisma-layer.js';

contractSuite(PRISMA, ENGINES);
