import type { INestApplication } from '@nestjs/common';
import type { Keyboard, User } from './common.js';

export { Test } from '@nestjs/testing';
export { default as request } from 'supertest';

export class AppModule {}
export class JwtAuthGuard {}
export class KeyboardsController {}

export declare const app: INestApplication;
export declare const ada: User;
export declare const bob: User;
export declare const adasKeyboard: Keyboard;
