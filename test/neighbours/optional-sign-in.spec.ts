import { Controller, type ExecutionContext, Get, Injectable } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { JwtService } from '@nestjs/jwt';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { allowGuests, Can } from 'nestjs-authz';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { startApp } from '../support/applications.js';

const SECRET = 'for tests';

@Injectable()
class JwtStrategy extends PassportStrategy(Strategy) {
  constructor() {
    super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: SECRET });
  }

  validate({ sub }) {
    return { id: sub };
  }
}

@Injectable()
export class OptionalJwtGuard extends AuthGuard('jwt') {
  canActivate(context: ExecutionContext) {
    const { headers } = context.switchToHttp().getRequest();
    return headers.authorization ? super.canActivate(context) : true;
  }
}

@Controller()
class PagesController {
  @Get('public')
  @Can('browse')
  browse() {}

  @Get('private')
  @Can('write')
  write() {}
}

describe.each(['express', 'fastify'])("the manual's optional sign-in on %s", (platform) => {
  it('lets guests reach the rules that are open to them, and refuses a bad token', async () => {
    const { get } = await startApp({
      platform,
      auth: null,
      controllers: [PagesController],
      providers: [
        JwtStrategy,
        OptionalJwtGuard,
        { provide: APP_GUARD, useExisting: OptionalJwtGuard },
      ],
      authz: { strict: true, gates: { browse: allowGuests(() => true), write: () => true } },
    });
    const token = new JwtService({ secret: SECRET }).sign({ sub: 'ada' });

    await get('/public').expect(200);
    await get('/private').expect(401);
    await get('/private').set('authorization', `Bearer ${token}`).expect(200);
    await get('/public').set('authorization', 'Bearer expired').expect(401);
  });
});
