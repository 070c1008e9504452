import { conditionSuite } from './conditions/suite.js';
import { SEQUELIZE_ENGINES } from './support/sequelize.js';
import { SEQUELIZE_BOARDS } from './support/sequelize-boards.js';

conditionSuite(SEQUELIZE_BOARDS, SEQUELIZE_ENGINES);
