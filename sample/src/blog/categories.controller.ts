import { Controller, Get } from '@nestjs/common';
import { Bind, SkipAuthz } from 'nestjs-authz';
import { Category } from './category.entity.js';

@Controller('categories')
export class CategoriesController {
  /** Open to all. Under `strict`, a handler with no check has to say so. */
  @Get(':category')
  @SkipAuthz()
  findOne(@Bind(Category) category: Category): Category {
    return category;
  }
}
