import { declare } from '../handlers/declarations.js';

/**
 * Names an HTTP route, for `UrlGenerator.route`.
 *
 * @example
 * ```diff
 * +@Get(':post')
 * +@RouteName('posts.show')
 *  show(@Bind(Post) post: Post) {}
 * ```
 */
export function RouteName(name: string): MethodDecorator {
  return (target, key) => {
    declare('RouteName', target, key)[0].routeNames.unshift(name);
  };
}
