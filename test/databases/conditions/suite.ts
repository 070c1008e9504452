import { agreement } from './agreement.js';
import { lists } from './lists.js';
import { parentPaths } from './parent-paths.js';
import { recordsInMemory } from './records-in-memory.js';
import { sizes } from './sizes.js';
import { useBoards } from './use-boards.js';

/** What conditions must do on every data layer. */
export function conditionSuite(layer, engines) {
  describe.each(engines)('on $name', (engine) => {
    const boards = useBoards(layer, engine);

    describe('agreement on random conditions', () => agreement(boards));
    describe('records in memory', () => recordsInMemory(boards));
    describe('lists', () => lists(boards));
    describe('belongsTo as a path', () => parentPaths(boards));
    // Last, as it adds rows.
    describe('sizes', () => sizes(boards));
  });
}
