/** Markup that `html` built. Anything else that goes into a template is text. */
export class Html {
  constructor(readonly markup: string) {}
}

type Content = Html | Html[] | string | false | null;

/** A template tag that escapes every string put into it. Quote your attributes. */
export function html(parts: TemplateStringsArray, ...contents: Content[]): Html {
  return new Html(String.raw({ raw: parts }, ...contents.map(toMarkup)));
}

function toMarkup(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (Array.isArray(content)) return content.map(toMarkup).join('');
  return (content || '').replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
