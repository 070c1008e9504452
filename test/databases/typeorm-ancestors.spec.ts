import { TypeOrmModule } from '@nestjs/typeorm';
import { typeormAdapter } from 'nestjs-authz/typeorm';
import { Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { startUpError } from '../support/applications.js';
import { controllerFor } from './support/routes.js';

@Entity()
class Org {
  @PrimaryColumn() id: number;
}

@Entity()
class Project {
  @PrimaryColumn() id: number;
  @ManyToOne(() => Org) org: Org;
}

@Entity()
class Issue {
  @PrimaryColumn() id: number;
  @ManyToOne(() => Project) project: Project;
  @ManyToOne(() => Issue) original: Issue;
}

@Entity()
class Link {
  @PrimaryColumn() id: number;
  @ManyToOne(() => Issue) from: Issue;
  @ManyToOne(() => Issue) to: Issue;
}

const entities = [Org, Project, Issue, Link];

it.each([
  [Org, Issue, "with { belongsTo: 'project.org' } in its @Bind"],
  [Org, Link, "{ belongsTo: 'from.project.org' } or { belongsTo: 'to.project.org' }"],
  [Link, Project, 'say { scoped: false } if they are unrelated'],
])('says how to hold a record to a distant parent: %p above %p', async (upper, lower, fix) => {
  const report = await startUpError({
    imports: [TypeOrmModule.forRoot({ type: 'sqljs', entities })],
    controllers: [controllerFor({ '/:upper/:lower': { upper, lower } })],
    authz: { adapters: [typeormAdapter()] },
  });
  expect(report).toContain(fix);
});
