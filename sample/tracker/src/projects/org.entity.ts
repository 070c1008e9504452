import { Column, Entity, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { Project } from './project.entity.js';

@Entity()
export class Org {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column({ unique: true })
  slug!: string;

  @OneToMany(() => Project, (project) => project.org)
  projects!: Project[];

  static getRouteKeyName(): string {
    return 'slug';
  }
}
