export { accessMatrix, type AccessMatrixOptions } from './access-matrix.js';
export { AuthzTestingModule } from './authz-testing.module.js';
export { FakeAuth, type UserPlacement } from './fake-auth.js';
export { recordDecisions } from './record-decisions.js';
