import {
  Column,
  Entity,
  Index,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  type Relation,
} from 'typeorm';
import { Member } from './member.entity.js';
import { Org } from './org.entity.js';

@Entity()
export class Project {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column()
  name!: string;

  @Index()
  @Column()
  orgId!: number;

  @ManyToOne(() => Org, (org) => org.projects)
  org!: Relation<Org>;

  @OneToMany(() => Member, (member) => member.project)
  members!: Member[];
}
