import { AllowGuests, type FieldList, Fields, Policy } from 'nestjs-authz';
import { Category } from './category.entity.js';

/** A post lists its category, so a category needs a list of its own. */
@Policy(Category)
export class CategoryPolicy {
  @AllowGuests()
  @Fields('view')
  readable(): FieldList<Category> {
    return ['id', 'name'];
  }
}
