import type { User } from '../auth/user.entity.js';
import { type Html, html } from './html.js';

/** A whole page: the heading and content under a bar to sign in or out. */
export function layout(user: User | null, heading: string, content: Html): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${heading}</title>
        <style>
          body {
            max-width: 44rem;
            margin: 0 auto;
            padding: 1rem;
            font:
              1rem/1.5 system-ui,
              sans-serif;
            color: #1f2933;
          }
          header,
          nav,
          form,
          article {
            display: flex;
            flex-wrap: wrap;
            gap: 0.5rem 1rem;
            align-items: center;
          }
          header,
          article {
            justify-content: space-between;
            padding: 0.75rem 0;
            border-bottom: 1px solid #d9dee3;
          }
          article div,
          main input {
            flex: 1;
          }
          h2,
          p {
            margin: 0;
          }
          h2 {
            font-size: 1.1rem;
            overflow-wrap: anywhere;
          }
          a {
            color: #0b5cad;
          }
          input,
          button {
            padding: 0.25rem 0.5rem;
            font: inherit;
          }
        </style>
      </head>
      <body>
        <header>
          <nav><a href="/blog">Blog</a> <a href="/docs">API</a></nav>
          ${user ? signOutForm(user) : signInForm}
        </header>
        <main>
          <h1>${heading}</h1>
          ${content}
        </main>
      </body>
    </html>`.markup;
}

const signInForm = html`<form method="post" action="/sign-in">
  <input name="username" aria-label="Username" placeholder="ada" size="8" required />
  <input
    name="password"
    aria-label="Password"
    placeholder="ada-password"
    type="password"
    size="12"
    required
  />
  <button>Sign in</button>
</form>`;

function signOutForm(user: User): Html {
  return html`<form method="post" action="/sign-out">
    <span>Signed in as ${user.username}</span> <button>Sign out</button>
  </form>`;
}
