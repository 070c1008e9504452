import { camelCaseName } from '../common/model.js';
import type { ModelExport } from './model-finder.js';

/** What the generated files refer to. The paths are string literals, with their quotes. */
export interface PolicyNames {
  model: ModelExport;
  modelPath: string;
  policy: string;
  policyPath: string;
}

const ABILITIES = ['viewAny', 'view', 'create', 'update', 'delete', 'restore', 'forceDelete'];
const TAKING_NO_RECORD = ['viewAny', 'create'];
/** Names that the generated files need for something else. */
const TAKEN = ['AuthzUser', 'Parameters', 'Policy', 'Test'];

export function policySource(names: PolicyNames): string {
  const { local, clause, type, typeDeclaration } = modelTerms(names.model);
  const record = local === 'User' ? 'other' : camelCaseName(local);
  const methods = ABILITIES.map((ability) => {
    const subject = TAKING_NO_RECORD.includes(ability) ? [] : [`_${record}: ${type}`];
    return `${signature(ability, ['_user: AuthzUser', ...subject])}\n    return false;\n  }`;
  });
  // The ESLint set-up of `nest new` does not spare names that start with an underscore.
  return `/* eslint-disable @typescript-eslint/no-unused-vars -- until the rules are written */
import { type AuthzUser, Policy } from 'nestjs-authz';
import ${clause} from ${names.modelPath};
${typeDeclaration}
@Policy(${local})
export class ${names.policy} {
${methods.join('\n\n')}
}
`;
}

// Broken where Prettier would break it, since that set-up makes formatting an error too.
function signature(method: string, parameters: string[]): string {
  const line = `  ${method}(${parameters.join(', ')}): boolean {`;
  if (line.length <= 80) return line;
  return `  ${method}(\n${parameters.map((each) => `    ${each},\n`).join('')}  ): boolean {`;
}

// It calls the policy itself: a typed Gate would not know its abilities until it is registered.
export function specSource(names: PolicyNames): string {
  const { clause, type, typeDeclaration } = modelTerms(names.model);
  const tests = ABILITIES.map((ability) => {
    const args = TAKING_NO_RECORD.includes(ability) ? 'user' : 'user, record';
    return `  it('denies ${ability}', () => {\n    expect(policy.${ability}(${args})).toBe(false);\n  });`;
  });
  return `import { Test } from '@nestjs/testing';
import type { AuthzUser } from 'nestjs-authz';
import type ${clause} from ${names.modelPath};
import { ${names.policy} } from ${names.policyPath};
${typeDeclaration}
describe('${names.policy}', () => {
  const user = {} as AuthzUser;
  const record = {} as ${type};
  let policy: ${names.policy};

  beforeEach(async () => {
    const module = await Test.createTestingModule({
      providers: [${names.policy}],
    }).compile();

    policy = module.get(${names.policy});
  });

${tests.join('\n\n')}
});
`;
}

export function placeholderSource(name: string): string {
  return `export class ${name} {}\n`;
}

function modelTerms({
  name,
  isDefault,
  hasType,
}: ModelExport): Record<'local' | 'clause' | 'type' | 'typeDeclaration', string> {
  const local = TAKEN.includes(name) ? `${name}Model` : name;
  const named = local === name ? `{ ${name} }` : `{ ${name} as ${local} }`;
  const type = hasType ? local : `${name}Record`;
  return {
    local,
    clause: isDefault ? local : named,
    type,
    typeDeclaration: hasType ? '' : `\ntype ${type} = Parameters<typeof ${local}.of>[0];\n`,
  };
}
