/** Counts faults by kind and keeps one example of each, so that it does not grow itself. */
export class Tally {
  kinds = {};

  add(kind, example, count = 1) {
    (this.kinds[kind] ??= { count: 0, example }).count += count;
  }
}
