export class User {
  id!: number;
}

export class Post {
  id!: number;
  author!: User;
  published!: boolean;
}
