// needs: @nestjs/platform-fastify
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { testGuardedRoutes } from './guarded-routes.js';

testGuardedRoutes((module) => module.createNestApplication(new FastifyAdapter()));
