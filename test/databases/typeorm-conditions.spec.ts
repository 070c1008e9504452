import { conditionSuite } from './conditions/suite.js';
import { ENGINES } from './support/engines.js';
import { TYPEORM_BOARDS } from './support/typeorm-boards.js';

conditionSuite(TYPEORM_BOARDS, ENGINES);
