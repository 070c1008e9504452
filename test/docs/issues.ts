// The models of the examples of conditions.
export class Member {
  userId!: number;
}

export class Project {
  id!: number;
  members!: Member[];
}

export class Issue {
  id!: number;
  authorId!: number;
  confidential!: boolean;
  status!: 'open' | 'closed';
  project!: Project;
}
