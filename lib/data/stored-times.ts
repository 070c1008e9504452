// For data layers that hand over a time as it is stored. Text without an offset is in UTC.

const TIME = /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d(?:\.\d+)?)(?:Z|([+-]\d\d)(:\d\d)?)?$/;

/** How a time is written for a column, by the way in which it stores them. */
export const TIME_FORMATS = {
  // SQLite compares times as text, and its own clock writes no fraction.
  text: (time: Date): string =>
    time
      .toISOString()
      .replace('T', ' ')
      .replace(/(?:\.000)?Z$/, ''),
  iso: (time: Date): string => time.toISOString(),
  // With its fraction, since a bound that was rounded would take in other rows.
  seconds: (time: Date): number => time.getTime() / 1000,
  milliseconds: (time: Date): number => time.getTime(),
};

export type TimeFormat = keyof typeof TIME_FORMATS;

/** The time that a stored value stands for. Any other value is given back as it is. */
export function timeIn(stored: unknown, format: TimeFormat): unknown {
  if (format === 'seconds' || format === 'milliseconds') {
    if (typeof stored !== 'number' && typeof stored !== 'bigint') return stored;
    return new Date(Number(stored) * (format === 'seconds' ? 1000 : 1));
  }
  const [, day, time, hours, minutes = ':00'] =
    (typeof stored === 'string' && TIME.exec(stored)) || [];
  return day ? new Date(`${day}T${time}${hours ? hours + minutes : 'Z'}`) : stored;
}
