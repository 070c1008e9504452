import { Body, Controller, Get, HttpStatus, Post, Redirect, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { Response } from 'express';
import { SkipAuthz } from 'nestjs-authz';
import { AuthService } from '../auth/auth.service.js';
import { TOKEN_COOKIE } from '../auth/jwt-auth.guard.js';
import { LoginDto } from '../auth/login.dto.js';
import { html } from './html.js';
import { layout } from './layout.js';

/** A link cannot send an Authorization header, so a browser keeps its token in a cookie. */
@Controller()
@ApiExcludeController()
@SkipAuthz()
export class SessionController {
  constructor(private readonly auth: AuthService) {}

  @Get()
  @Redirect('/blog')
  home(): void {}

  @Post('sign-in')
  async signIn(@Body() credentials: LoginDto, @Res() response: Response): Promise<void> {
    const token = await this.auth.logIn(credentials);
    if (!token) {
      const page = layout(null, 'Not signed in', html`<p>Wrong username or password.</p>`);
      response.status(HttpStatus.UNAUTHORIZED).send(page);
      return;
    }
    // SameSite keeps other sites' forms from posting as this user. Under HTTPS, add `secure`.
    response.cookie(TOKEN_COOKIE, token, { httpOnly: true, sameSite: 'strict' });
    response.redirect(HttpStatus.SEE_OTHER, '/blog');
  }

  @Post('sign-out')
  signOut(@Res() response: Response): void {
    response.clearCookie(TOKEN_COOKIE).redirect(HttpStatus.SEE_OTHER, '/blog');
  }
}
