import { NotFoundException } from '@nestjs/common';
import type { EnumLike, Model } from '../common/model.js';

/** A binding found nothing. The body is Nest's plain 404, and does not echo the key. */
export class ModelNotFoundException extends NotFoundException {
  constructor(
    /** The class, token or enum; `undefined` if a function binds the parameter. */
    readonly model: Model | EnumLike | undefined,
    /** `undefined` if `RouteBindings` was asked by model. */
    readonly param: string | undefined,
    readonly value: unknown,
  ) {
    super();
  }
}
