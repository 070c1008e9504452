import { Model } from 'sequelize-typescript';

export class User extends Model {
  declare id: number;
}

export class Post extends Model {
  declare id: number;
  declare authorId: number;
  declare published: boolean;
}

export declare const tenants: {
  sequelizeFor(request: unknown): Promise<import('sequelize').Sequelize>;
};
