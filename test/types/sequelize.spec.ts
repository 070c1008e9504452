import { project } from './compiler.js';

const { errors } = project();

const SEQUELIZE = `
  import '../../../lib/adapters/sequelize/index.js';
  import { type CreationOptional, type InferAttributes, literal, Model, Op } from 'sequelize';
  import { Where } from 'nestjs-authz';
  class Card extends Model<InferAttributes<Card>> {
    declare id: CreationOptional<number>;
    declare title: string;
    declare parent?: Card;
  }`;

describe.each([
  ['Sequelize alone', SEQUELIZE],
  ['TypeORM too', `${SEQUELIZE} import '../../../lib/adapters/typeorm/index.js';`],
])('with %s', (_, imports) => {
  it('fits conditions and filters to a model with no cast', () => {
    const code = `
      const rule: Where<Card> = { id: Where.gt(1), parent: { title: 'a' } };
      const where = await gate.where('view', Card, { [Op.or]: [{ id: { [Op.gt]: 1 } }] });
      const title: string = (await Card.findAndCountAll({ where })).rows[0].title;
      Card.update({ title }, { where: await gate.where('view', Card.unscoped(), literal('1')) });
      Card.findAll({ include: { model: Card, where } });
      Bind(Card, { where: { title: 'a', [Op.or]: [{ id: 1 }] } });
      Bind(Card, { where: literal('1') });`;
    expect(errors(imports + code)).toEqual([]);
  });

  it("checks the caller's own fields", () => {
    expect(errors(`${imports} gate.where('view', Card, { titel: '' })`)).toHaveLength(1);
  });
});

it("leaves the filter of TypeORM's entities as it is", () => {
  const code = `${SEQUELIZE} import '../../../lib/adapters/typeorm/index.js';
    declare const posts: import('typeorm').Repository<Post>;
    posts.findBy(await gate.where('view', Post, {}));`;
  expect(errors(code)).toEqual([]);
});
