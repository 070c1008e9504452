export const lookups: string[] = [];

/** The key `ann-1` names a post by ann. A key without a dash names none. */
export class Post {
  constructor(
    readonly id: string,
    readonly author: string,
  ) {}

  static resolveRouteBinding(id: string): Post | null {
    lookups.push(id);
    return id.includes('-') ? new Post(id, id.split('-')[0]) : null;
  }
}
