import { agreement } from './agreement.js';
import { useBoards } from './use-boards.js';

/** What conditions must do on every data layer. */
export function conditionSuite(layer, engines) {
  describe.each(engines)('on $name', (engine) => {
    const boards = useBoards(layer, engine);

    describe('agreement on random conditions', () => agreement(boards));
  });
}
