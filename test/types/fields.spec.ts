import { project } from './compiler.js';

const { errors } = project();

const IMPORTS = `
  import { CanWrite, type FieldList, Fields, Gate } from 'nestjs-authz';
  import { Card, card, type CardPolicy } from './boards.js';
  declare module 'nestjs-authz' { interface Register { user: User; policies: CardPolicy } }`;

it('a list takes the names of columns, relations and getters, and of nothing else', () => {
  const list = (names) => `${IMPORTS}
    class Rich extends Card { get label() { return '' } notes?: string; archive() {} }
    const list: FieldList<Rich> = ${names};`;

  expect(errors(list("['title', 'board', 'label', 'notes']"))).toEqual([]);
  expect(errors(list("['titel']"))).toEqual([expect.stringMatching(/Did you mean '"title"'/)]);
  expect(errors(list("['archive']"))).toEqual([expect.stringMatching(/"archive"/)]);
});

it.each([
  "Fields('shfit')",
  "CanWrite('shfit', 'card')",
  "gate.authorizeFields('shfit', card, {})",
])('a misspelt ability does not compile in %s', (code) => {
  expect(errors(`${IMPORTS} ${code.replace('shfit', 'shift')};`)).toEqual([]);
  expect(errors(`${IMPORTS} ${code};`)).toEqual([expect.stringMatching(/"shfit"/)]);
});

it('any field of a redacted record may be missing', () => {
  const reading = (type) => `${IMPORTS}
    async function read() {
      const [{ title }] = await gate.redact(Card, [card]);
      const known: ${type} = title;
    }`;
  expect(errors(reading('string | undefined'))).toEqual([]);
  expect(errors(reading('string'))).toEqual([expect.stringMatching(/undefined/)]);
});
