import { append } from '../../common/objects.js';
import type { Problems } from '../../common/problems.js';

const NAMES_SHOWN = 3;

/** Gathers the mistakes that come of one unbound parameter, to report them as one. */
export class UnboundParameters {
  private readonly mistakes = new Map<string, { place: string; message: string }[]>();

  add(param: string, place: string, message: string): void {
    append(this.mistakes, param, { place, message });
  }

  report(problems: Problems): void {
    for (const [param, mistakes] of this.mistakes) {
      const places = [...new Set(mistakes.map(({ place }) => place))];
      if (places.length === 1) {
        for (const { place, message } of mistakes) problems.add(place, message);
        continue;
      }
      const more = places.length > NAMES_SHOWN ? ` and ${places.length - NAMES_SHOWN} more` : '';
      problems.add(
        `${places.slice(0, NAMES_SHOWN).join(', ')}${more}`,
        `${mistakes[0]!.message} To bind ':${param}' on all ${places.length} handlers at once, use the 'bindings' option, as in { bindings: { ${param}: Model } }.`,
      );
    }
  }
}
