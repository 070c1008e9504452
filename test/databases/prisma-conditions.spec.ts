import { conditionSuite } from './conditions/suite.js';
import { ENGINES } from './support/engines.js';
import { PRISMA_BOARDS } from './support/prisma-boards.js';

conditionSuite(PRISMA_BOARDS, ENGINES);
