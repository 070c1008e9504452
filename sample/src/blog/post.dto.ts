import { ApiProperty, OmitType, PartialType } from '@nestjs/swagger';
import { IsBoolean, IsEnum, Length, Matches } from 'class-validator';
import { PostTag } from './post.entity.js';

export class CreatePostDto {
  @ApiProperty({ example: 'my-first-post' })
  @Matches(/^[a-z0-9-]{1,80}$/)
  slug!: string;

  @ApiProperty({ example: 'My first post' })
  @Length(1, 200)
  title!: string;

  @ApiProperty({ enum: PostTag })
  @IsEnum(PostTag)
  tag!: PostTag;

  @ApiProperty()
  @IsBoolean()
  published!: boolean;
}

export class UpdatePostDto extends PartialType(OmitType(CreatePostDto, ['slug']), {
  skipNullProperties: false,
}) {}
