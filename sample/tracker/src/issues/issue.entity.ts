import { Column, Entity, Index, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { User } from '../auth/user.entity.js';
import { Project } from '../projects/project.entity.js';

@Entity()
export class Issue {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column()
  title!: string;

  @Column({ default: false })
  confidential!: boolean;

  @Column({ default: '' })
  triageNote!: string;

  @Index()
  @Column()
  projectId!: number;

  @ManyToOne(() => Project)
  project!: Project;

  @Column()
  authorId!: number;

  @ManyToOne(() => User)
  author!: User;
}
