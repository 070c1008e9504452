import type { INestApplication } from '@nestjs/common';
import type { Subject } from 'rxjs';
import type { Post, User } from './common.js';

export {
  Args,
  GqlExecutionContext,
  Mutation,
  Parent,
  Query,
  ResolveField,
  Resolver,
} from '@nestjs/graphql';
export { GrpcStreamMethod, MessagePattern, Transport } from '@nestjs/microservices';
export { MessageBody, SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
export { concatAll, concatMap, map, Observable } from 'rxjs';

export class RenameInput {
  id!: string;
  name!: string;
}

export class SessionsModule {}

export declare class Sessions {
  verify(token: unknown): Promise<User | null>;
}

export declare const app: INestApplication;
export declare const newPosts: Subject<Post>;
