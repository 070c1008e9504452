import { HttpStatus, RequestMethod, type Type } from '@nestjs/common';
import {
  HOST_METADATA,
  HTTP_CODE_METADATA,
  MODULE_PATH,
  PATH_METADATA,
  SSE_METADATA,
  VERSION_METADATA,
} from '@nestjs/common/constants.js';
import type { ApplicationConfig } from '@nestjs/core';
import { RoutePathFactory } from '@nestjs/core/router/route-path-factory.js';
import { requestMethodOf } from '../../handlers/endpoints.js';
import { metadata } from '../../handlers/nest-metadata.js';

export function hostsOf(controller: Type): (string | RegExp)[] {
  return [metadata<string | RegExp>(HOST_METADATA, controller) ?? []].flat();
}

/** The paths that Nest serves a handler at, with every prefix and URI version. */
export function fullPaths(
  config: ApplicationConfig,
  applicationId: string,
  [module, controller, handler]: [module: Type, controller: Type, handler: object],
): string[] {
  const versioningOptions = config.getVersioning();
  const factory = new RoutePathFactory(config);
  const pathsOf = (target: object): string[] =>
    [metadata<string>(PATH_METADATA, target) ?? '/'].flat();
  const shared: Parameters<RoutePathFactory['create']>[0] = {
    globalPrefix: config.getGlobalPrefix(),
    modulePath:
      metadata<string>(MODULE_PATH + applicationId, module) ??
      metadata<string>(MODULE_PATH, module),
    controllerVersion:
      metadata<string>(VERSION_METADATA, controller) ?? versioningOptions?.defaultVersion,
    methodVersion: metadata<string>(VERSION_METADATA, handler),
    versioningOptions,
  };
  return pathsOf(controller).flatMap((ctrlPath) =>
    pathsOf(handler).flatMap((methodPath) =>
      factory.create({ ...shared, ctrlPath, methodPath }, requestMethodOf(handler)),
    ),
  );
}

export function successStatus(handler: object): number {
  const isPost = requestMethodOf(handler) === RequestMethod.POST;
  return metadata(HTTP_CODE_METADATA, handler) ?? (isPost ? HttpStatus.CREATED : HttpStatus.OK);
}

export function sendsEvents(handler: object): boolean {
  return Boolean(metadata(SSE_METADATA, handler));
}
