import { Body, Controller, Get, Patch } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Bind, Can, CanWrite, Redact } from 'nestjs-authz';
import { Repository } from 'typeorm';
import { User } from '../auth/user.entity.js';
import { UpdateUserDto } from './update-user.dto.js';

@Controller('users')
export class UsersController {
  constructor(@InjectRepository(User) private readonly users: Repository<User>) {}

  @Get(':user')
  @Can('view', 'user')
  @Redact(User)
  findOne(@Bind(User) user: User): User {
    return user;
  }

  @Patch(':user')
  @CanWrite('update', 'user')
  @Redact(User)
  update(@Bind(User) user: User, @Body() changes: UpdateUserDto): Promise<User> {
    return this.users.save(this.users.merge(user, changes));
  }
}
