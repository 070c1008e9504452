export { prismaAdapter, type PrismaAdapterOptions } from './prisma-adapter.js';
