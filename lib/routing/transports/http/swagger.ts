import type { Type } from '@nestjs/common';
import { type Fields, prototypeChain } from '../../../common/objects.js';

export const OPENAPI_KEYS = {
  parameters: 'swagger/apiParameters',
  responses: 'swagger/apiResponse',
};

/** Whether Swagger's compiler plugin is about to add this method's success response. */
export function openApiPluginDescribes(controller: Type, method: string): boolean {
  return prototypeChain(controller).some((type) => {
    const { _OPENAPI_METADATA_FACTORY: describe } = type as {
      _OPENAPI_METADATA_FACTORY?: () => Record<string, Fields>;
    };
    return describe?.call(type)[method]?.type !== undefined;
  });
}
