import type { RouteBindings } from 'nestjs-authz';

export class Org {
  id!: number;
}

export class Project {
  id!: number;
  orgId!: number;
}

export class Issue {
  id!: number;
  projectId!: number;
}

export class CreateIssueDto {
  title!: string;
}

export declare const ids: number[];
export declare const routeBindings: RouteBindings;
