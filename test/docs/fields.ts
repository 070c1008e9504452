export class User {
  id!: number;
  name!: string;
  email!: string;
  role!: string;
  isAdmin!: boolean;
}

export class UpdateUserDto {
  name?: string;
  role?: string;
}

export declare const user: User;
export declare const changes: UpdateUserDto;
export declare const users: {
  findAndCount(): Promise<[User[], number]>;
  update(user: User, changes: UpdateUserDto): Promise<User>;
};
export declare function loadEmail(id: number): Promise<string>;
