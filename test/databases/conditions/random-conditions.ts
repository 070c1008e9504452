// Each random condition comes with a plain function that means the same, and uses none of our code.
import fc from 'fast-check';
import { Where } from 'nestjs-authz';
import { RELATIONS, ROWS, VALUES } from './boards.js';

const ORDERS = {
  lt: (a, b) => a < b,
  lte: (a, b) => a <= b,
  gt: (a, b) => a > b,
  gte: (a, b) => a >= b,
};

const same = (a, b) => (a instanceof Date ? +a === +b : a === b);
const show = (value) => (typeof value === 'bigint' ? `${value}n` : JSON.stringify(value));

/** fast-check prints a failing case by its `toString`. */
const rule = (text, where, holds) => ({ where, holds, toString: () => text });

function columnRules(field, stored) {
  const [first] = stored;
  const isOrdered = first instanceof Date || ['number', 'bigint'].includes(typeof first);
  // Also integers that the column cannot hold.
  const beyond = { number: [2 ** 31, -(2 ** 40)], bigint: [2n ** 63n] }[typeof first] ?? [];
  const operand = fc.constantFrom(...stored, ...beyond);
  const test = (text, given, holds) =>
    rule(
      `{ ${field}: ${text} }`,
      { [field]: given },
      (row) => row[field] !== null && holds(row[field]),
    );
  const order = fc
    .tuple(fc.constantFrom(...Object.keys(ORDERS)), operand)
    .map(([name, bound]) =>
      test(`${name}(${show(bound)})`, Where[name](bound), (value) => ORDERS[name](value, bound)),
    );
  return fc.oneof(
    operand.map((given) => test(show(given), given, (value) => same(value, given))),
    fc
      .array(operand, { maxLength: 3 })
      .map((list) =>
        test(`oneOf(${list.map(show)})`, Where.oneOf(list), (value) =>
          list.some((each) => same(value, each)),
        ),
      ),
    fc.constant(
      rule(`{ ${field}: isNull() }`, { [field]: Where.isNull() }, (row) => row[field] === null),
    ),
    ...(isOrdered ? [order] : []),
  );
}

function relationRules(name, { target, isMany, links }, depth) {
  const relatedTo = (row) => ROWS[target].filter((other) => !other.deletedAt && links(row, other));
  const followed = randomRules(target, depth).map(({ where, holds, toString }) =>
    rule(
      `{ ${name}: ${isMany ? `some(${toString()})` : toString()} }`,
      { [name]: isMany ? Where.some(where) : where },
      (row) => relatedTo(row).some(holds),
    ),
  );
  const absent = rule(
    `{ ${name}: isNull() }`,
    { [name]: Where.isNull() },
    (row) => relatedTo(row).length === 0,
  );
  return isMany ? followed : fc.oneof({ arbitrary: followed, weight: 5 }, fc.constant(absent));
}

const made = new Map();

/** Conditions on a model, as `{ where, holds(row) }`. */
export function randomRules(model, depth = 3) {
  const key = `${model} ${depth}`;
  if (!made.has(key)) made.set(key, fc.noBias(rulesOf(model, depth)));
  return made.get(key);
}

function rulesOf(model, depth) {
  const column = fc.oneof(
    ...Object.entries(VALUES[model]).map(([field, values]) => columnRules(field, values)),
  );
  const constant = fc.boolean().map((answer) => rule(`${answer}`, answer, () => answer));
  if (depth === 0) return fc.oneof({ arbitrary: column, weight: 9 }, constant);

  const inner = randomRules(model, depth - 1);
  const relation = fc.oneof(
    ...Object.entries(RELATIONS[model]).map(([name, each]) =>
      relationRules(name, each as never, depth - 1),
    ),
  );
  const list = (name, quantifier, minLength) =>
    fc
      .array(inner, { minLength, maxLength: 3 })
      .map((parts) =>
        rule(
          `${name}(${parts.join(', ')})`,
          Where[name](...parts.map(({ where }) => where)),
          (row) => parts[quantifier](({ holds }) => holds(row)),
        ),
      );
  return fc.oneof(
    column,
    { arbitrary: relation, weight: 2 },
    fc
      .tuple(column, relation)
      .map(([a, b]) =>
        rule(
          `{ ...${a}, ...${b} }`,
          { ...a.where, ...b.where },
          (row) => a.holds(row) && b.holds(row),
        ),
      ),
    {
      arbitrary: inner.map((each) =>
        rule(`not(${each})`, Where.not(each.where), (row) => !each.holds(row)),
      ),
      weight: 2,
    },
    list('allOf', 'every', 1),
    { arbitrary: list('anyOf', 'some', 0), weight: 2 },
  );
}
