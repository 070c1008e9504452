import { camelCaseName } from '../common/model.js';
import type { ModelExport } from './model-finder.js';

/** What the generated files refer to. The paths are string literals, with their quotes. */
export interface PolicyNames {
  model: ModelExport;
  modelPath: string;
  policy: string;
  policyPath: string;
  /** Whether the abilities on a record return conditions. */
  conditional: boolean;
  /** Whether it lists the fields to read and to write. */
  fields: boolean;
}

const ABILITIES = ['viewAny', 'view', 'create', 'update', 'delete', 'restore', 'forceDelete'];
const FIELD_LISTS = { readable: "'view'", writable: "'create', 'update'" };
const TAKING_NO_RECORD = ['viewAny', 'create'];
/** Names that the generated files need for something else. */
const TAKEN = [
  'AuthzUser',
  'Conditional',
  'FieldList',
  'Fields',
  'Parameters',
  'Policy',
  'Test',
  'Where',
];

export function policySource(names: PolicyNames): string {
  const { local, clause, type, typeDeclaration } = modelTerms(names.model);
  const record = local === 'User' ? 'other' : camelCaseName(local);
  const user = '_user: AuthzUser';
  const methods = ABILITIES.map((ability) => {
    if (TAKING_NO_RECORD.includes(ability)) return denial(ability, [user], 'boolean');
    return names.conditional
      ? `  @Conditional()\n${denial(ability, [user], `Where<${type}>`)}`
      : denial(ability, [user, `_${record}: ${type}`], 'boolean');
  });
  for (const [method, abilities] of fieldLists(names))
    methods.push(`  @Fields(${abilities})\n${denial(method, [user], `FieldList<${type}>`, '[]')}`);
  // The ESLint set-up of `nest new` does not spare names that start with an underscore.
  return `/* eslint-disable @typescript-eslint/no-unused-vars -- until the rules are written */
${packageImport(names)}
import ${clause} from ${names.modelPath};
${typeDeclaration}
@Policy(${local})
export class ${names.policy} {
${methods.join('\n\n')}
}
`;
}

function fieldLists({ fields }: PolicyNames): [method: string, abilities: string][] {
  return fields ? Object.entries(FIELD_LISTS) : [];
}

// Lines are broken where Prettier would break them, since that set-up makes formatting an error too.
function packageImport({ conditional, fields }: PolicyNames): string {
  const imported = [
    'type AuthzUser',
    ...(conditional ? ['Conditional'] : []),
    ...(fields ? ['type FieldList', 'Fields'] : []),
    'Policy',
    ...(conditional ? ['Where'] : []),
  ];
  const line = `import { ${imported.join(', ')} } from 'nestjs-authz';`;
  const broken = `import {\n${imported.map((each) => `  ${each},\n`).join('')}} from 'nestjs-authz';`;
  return line.length <= 80 ? line : broken;
}

function denial(method: string, parameters: string[], returns: string, answer = 'false'): string {
  const line = `  ${method}(${parameters.join(', ')}): ${returns} {`;
  const broken = `  ${method}(\n${parameters.map((each) => `    ${each},\n`).join('')}  ): ${returns} {`;
  return `${line.length <= 80 ? line : broken}\n    return ${answer};\n  }`;
}

// It calls the policy itself: a typed Gate would not know its abilities until it is registered.
export function specSource(names: PolicyNames): string {
  const { clause, type, typeDeclaration } = modelTerms(names.model);
  const tests = ABILITIES.map((ability) => {
    const args = names.conditional || TAKING_NO_RECORD.includes(ability) ? 'user' : 'user, record';
    return `  it('denies ${ability}', () => {\n    expect(policy.${ability}(${args})).toBe(false);\n  });`;
  });
  for (const [method] of fieldLists(names)) {
    tests.push(
      `  it('lists no ${method} field', () => {\n    expect(policy.${method}(user)).toEqual([]);\n  });`,
    );
  }
  // A conditional method takes no record, so its spec needs no model.
  const [model, declaration, record] = names.conditional
    ? ['', '', '']
    : [
        `import type ${clause} from ${names.modelPath};\n`,
        typeDeclaration,
        `  const record = {} as ${type};\n`,
      ];
  return `import { Test } from '@nestjs/testing';
import type { AuthzUser } from 'nestjs-authz';
${model}import { ${names.policy} } from ${names.policyPath};
${declaration}
describe('${names.policy}', () => {
  const user = {} as AuthzUser;
${record}  let policy: ${names.policy};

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
