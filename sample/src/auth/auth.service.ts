import { Injectable } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import type { LoginDto } from './login.dto.js';
import { verifyPassword } from './password.js';
import { User } from './user.entity.js';

@Injectable()
export class AuthService {
  constructor(
    @InjectRepository(User) private readonly users: Repository<User>,
    private readonly jwt: JwtService,
  ) {}

  /** A token, or `null` if the name or the password is wrong. */
  async logIn({ username, password }: LoginDto): Promise<string | null> {
    const user = await this.users.findOne({
      where: { username },
      select: { id: true, passwordHash: true },
    });
    if (!user || !(await verifyPassword(password, user.passwordHash))) return null;
    return this.jwt.signAsync({ sub: String(user.id) });
  }

  /** The token's user, or `null` if it is forged or has expired. */
  async userOf(token: string): Promise<User | null> {
    const claims = await this.jwt.verifyAsync<{ sub?: string }>(token).catch(() => null);
    return claims?.sub ? this.users.findOneBy({ id: Number(claims.sub) }) : null;
  }
}
