import type { Subject } from 'rxjs';
import type { Post, User } from './common.js';

export { GqlExecutionContext, Parent, ResolveField, Resolver } from '@nestjs/graphql';
export { MessageBody, SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
export { concatAll, concatMap, map } from 'rxjs';

export class RenameInput {
  id!: string;
  name!: string;
}

export class SessionsModule {}

export declare class Sessions {
  verify(token: unknown): Promise<User | null>;
}

export declare const newPosts: Subject<Post>;
