import { Controller } from '@nestjs/common';
import { Decision, Policy } from 'nestjs-authz';

/**
 * Models and a policy, new for each test. The projects 1 to 9 are in the org `a`. A user may view
 * the odd ones, and 4 is hidden. `log` gathers every lookup and every call of the policy.
 */
export function projectFixtures() {
  const log = [];

  class Org {
    constructor(readonly id: string) {}

    static resolveRouteBinding(id) {
      log.push(`lookup org ${id}`);
      return new Org(id);
    }
  }

  class Project {
    constructor(readonly id: string) {}

    get orgId() {
      return 'a';
    }

    // Lenient, as a database may be: `01` and `1,2` are both project 1.
    static resolveRouteBinding(key) {
      log.push(`lookup ${key}`);
      const id = parseInt(key);
      return id < 10 ? new Project(String(id)) : null;
    }
  }

  @Policy(Project)
  class ProjectPolicy {
    view(_user, { id }) {
      log.push(`view ${id}`);
      return id === '4' ? Decision.denyAsNotFound() : id % 2 === 1;
    }
  }

  return { Org, Project, log, authz: { policies: [ProjectPolicy] } };
}

/** A controller with one handler, `handle`, which answers with its arguments. */
export function controllerWith(decorators, parameters, types = []) {
  @Controller()
  class Subject {
    handle(...args) {
      return args;
    }
  }
  const { prototype } = Subject;
  const paramTypes = parameters.map((_, index) => types[index] ?? Object);
  Reflect.defineMetadata('design:paramtypes', paramTypes, prototype, 'handle');
  parameters.forEach((decorator, index) => decorator(prototype, 'handle', index));
  const descriptor = Object.getOwnPropertyDescriptor(prototype, 'handle');
  for (const decorator of decorators.toReversed()) decorator(prototype, 'handle', descriptor);
  return Subject;
}
