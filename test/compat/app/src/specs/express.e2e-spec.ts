import { testGuardedRoutes } from './guarded-routes.js';

testGuardedRoutes((module) => module.createNestApplication());
