import { contractSuite } from './contract/suite.js';
import { SEQUELIZE_ENGINES } from './support/sequelize.js';
import { SEQUELIZE } from './support/sequelize-layer.js';

contractSuite(SEQUELIZE, SEQUELIZE_ENGINES);
