import type { RouteBindings } from 'nestjs-authz';
import type { Keyboard } from './common.js';

export declare class VendorClient {
  findKeyboard(id: string): Promise<Keyboard | null>;
}

export interface NoteRow {
  slug: string;
}

export declare function decodeId(text: string): number | undefined;
export declare const row: NoteRow;
export declare const routeBindings: RouteBindings;
export declare const leanPost: { id: number };
