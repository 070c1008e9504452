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
