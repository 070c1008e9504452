import { Column, Entity, ManyToOne, PrimaryColumn, type Relation } from 'typeorm';
import { User } from '../auth/user.entity.js';
import { Project } from './project.entity.js';

export type Role = 'reporter' | 'maintainer';

@Entity()
export class Member {
  @PrimaryColumn()
  userId!: number;

  @PrimaryColumn()
  projectId!: number;

  @Column('varchar')
  role!: Role;

  @ManyToOne(() => User, { onDelete: 'CASCADE' })
  user!: User;

  @ManyToOne(() => Project, (project) => project.members, { onDelete: 'CASCADE' })
  project!: Relation<Project>;
}
