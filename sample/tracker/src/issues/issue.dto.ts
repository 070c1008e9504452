import { Type } from 'class-transformer';
import {
  IsBoolean,
  IsInt,
  IsString,
  Length,
  Max,
  MaxLength,
  Min,
  ValidateIf,
} from 'class-validator';

/** The body's `projectId` is not here: `@Bind` validates it, and gives the handler the project. */
export class CreateIssueDto {
  @IsString()
  @Length(1, 200)
  title!: string;

  @IsBoolean()
  confidential: boolean = false;
}

// Not @IsOptional(), which would let null through to a column that cannot hold it.
const IfGiven = (): PropertyDecorator => ValidateIf((_dto, value) => value !== undefined);

export class UpdateIssueDto {
  @IfGiven()
  @IsString()
  @Length(1, 200)
  title?: string;

  @IfGiven()
  @IsBoolean()
  confidential?: boolean;

  @IfGiven()
  @IsString()
  @MaxLength(2000)
  triageNote?: string;
}

export class PageDto {
  @Type(() => Number)
  @IsInt()
  @Min(1)
  @Max(10_000)
  page: number = 1;

  @Type(() => Number)
  @IsInt()
  @Min(1)
  @Max(100)
  perPage: number = 20;
}
