import { ApiProperty, PartialType } from '@nestjs/swagger';
import { IsBoolean, IsEmail } from 'class-validator';

class UserFields {
  @ApiProperty({ example: 'ada@example.org' })
  @IsEmail()
  email!: string;

  @ApiProperty({ description: 'Only an administrator may set it.' })
  @IsBoolean()
  isAdmin!: boolean;
}

export class UpdateUserDto extends PartialType(UserFields, { skipNullProperties: false }) {}
