function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      next.push(Math.min(next[j]! + 1, row[j + 1]! + 1, row[j]! + (from[i] === to[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[to.length]!;
}

/** A sentence, with a leading space, that offers the nearest known name or else lists some. */
export function spellingHint(name: string, known: Iterable<string>): string {
  const ranked = [...new Set(known)]
    .map((other) => ({ other, distance: editDistance(name.toLowerCase(), other.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance);
  const [nearest] = ranked;
  if (!nearest) return '';
  if (nearest.distance <= Math.max(2, name.length / 3)) return ` Did you mean '${nearest.other}'?`;
  const some = ranked.slice(0, 8).map(({ other }) => `'${other}'`);
  return ` Known: ${some.join(', ')}${ranked.length > some.length ? ', …' : ''}.`;
}

/** One message for each key that is not a known option: a misspelt option must not be ignored. */
export function unknownOptions(options: object, known: readonly string[]): string[] {
  return Object.keys(options)
    .filter((key) => !known.includes(key))
    .map((key) => `There is no option '${key}'.${spellingHint(key, known)}`);
}
