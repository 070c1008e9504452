import { conditionSuite } from './conditions/suite.js';
import { withMongodb } from './support/mongoose.js';
import { MONGOOSE_BOARDS } from './support/mongoose-boards.js';

withMongodb((engines) => conditionSuite(MONGOOSE_BOARDS, engines));
