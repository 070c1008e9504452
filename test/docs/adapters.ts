import type { RouteBindings } from 'nestjs-authz';
import type { DataSource } from 'typeorm';
import type { PrismaService } from './prisma.js';

export { PrismaService } from './prisma.js';

export declare const dataSource: DataSource;
export declare const routeBindings: RouteBindings;
export declare const tenants: {
  dataSourceFor(request: unknown): Promise<DataSource>;
  clientFor(request: unknown): Promise<PrismaService>;
};
