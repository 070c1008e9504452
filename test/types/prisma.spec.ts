import { project } from './compiler.js';

const { errors } = project();

const PRISMA = `
  import '../../../lib/adapters/prisma/index.js';
  import type { Card as CardRow, Prisma, PrismaClient } from '../../databases/prisma/generated/sqlite/client/client.js';
  declare const prisma: PrismaClient;
  const Card = defineModel<CardRow>('Card');`;
const USES = `
  const [first] = await prisma.card.findMany({ where, take: 20, include: { board: true } });
  const title: string | null | undefined = first.board?.title;
  const total: number = await prisma.card.count({ where });
  prisma.$extends({}).card.findMany({ where: { ...where, points: 1 } });
  prisma.$extends({}).card.count({ where });
  prisma.board.findMany({ include: { cards: { where } } });`;

describe.each([
  ['Prisma alone', PRISMA],
  ['TypeORM too', `${PRISMA} import '../../../lib/adapters/typeorm/index.js';`],
])('with %s, the filter of gate.where', (_, imports) => {
  it.each(['', '<Prisma.CardWhereInput>'])('fits Prisma as gate.where%s()', (type) => {
    const code = `const where = await gate.where${type}('view', Card, { board: { isOpen: true } });`;
    expect(errors(imports + code + USES)).toEqual([]);
  });

  it("has the caller's own fields checked, if its type is named", () => {
    const code = "gate.where<Prisma.CardWhereInput>('view', Card, { titel: '' })";
    expect(errors(imports + code)).toEqual([expect.stringContaining("'titel' does not exist")]);
  });
});
