import { contractSuite } from './contract/suite.js';
import { withMongodb } from './support/mongoose.js';
import { MONGOOSE } from './support/mongoose-layer.js';

withMongodb((engines) => contractSuite(MONGOOSE, engines));
