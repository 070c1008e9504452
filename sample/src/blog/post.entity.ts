import {
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  PrimaryGeneratedColumn,
  Unique,
} from 'typeorm';
import { User } from '../auth/user.entity.js';
import { Category } from './category.entity.js';

export enum PostTag {
  News = 'news',
  Review = 'review',
  HowTo = 'how-to',
}

@Entity()
@Unique(['authorId', 'slug'])
export class Post {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column()
  slug!: string;

  @Column()
  title!: string;

  @Column({ type: 'simple-enum', enum: PostTag })
  tag!: PostTag;

  @Column({ default: false })
  published!: boolean;

  @Column()
  authorId!: number;

  /** The one relation to User, so it is what holds `:post` to `:user`. */
  @ManyToOne(() => User, { nullable: false })
  author!: User;

  @ManyToOne(() => Category)
  category!: Category | null;

  @DeleteDateColumn()
  deletedAt!: Date | null;

  static getRouteKeyName(): string {
    return 'slug';
  }
}
