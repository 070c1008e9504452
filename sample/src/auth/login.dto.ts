import { ApiProperty } from '@nestjs/swagger';
import { IsString } from 'class-validator';

export class LoginDto {
  @ApiProperty({ example: 'ada' })
  @IsString()
  username!: string;

  @ApiProperty({ example: 'ada-password' })
  @IsString()
  password!: string;
}
