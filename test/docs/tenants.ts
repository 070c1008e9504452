import type { DataSource } from 'typeorm';

export declare const tenants: { dataSourceFor(request: unknown): Promise<DataSource> };
