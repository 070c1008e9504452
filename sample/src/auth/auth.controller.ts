import {
  Body,
  Controller,
  HttpCode,
  HttpStatus,
  Post,
  UnauthorizedException,
} from '@nestjs/common';
import { SkipAuthz } from 'nestjs-authz';
import { AuthService } from './auth.service.js';
import { LoginDto } from './login.dto.js';

@Controller('auth')
export class AuthController {
  constructor(private readonly auth: AuthService) {}

  @Post('login')
  @HttpCode(HttpStatus.OK)
  @SkipAuthz()
  async logIn(@Body() credentials: LoginDto): Promise<{ accessToken: string }> {
    const accessToken = await this.auth.logIn(credentials);
    if (!accessToken) throw new UnauthorizedException('Wrong username or password.');
    return { accessToken };
  }
}
