import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';

export const ADAS_KEYBOARD = '7c9e6679-7425-40de-944b-e07fc1f90ae7';
export const BOBS_KEYBOARD = 'b1a6f0d2-93c4-4e58-8a27-5d0c3e9f6b14';

const KEYBOARDS = [
  { id: ADAS_KEYBOARD, name: 'Split 42', team: 'engineering' },
  { id: BOBS_KEYBOARD, name: 'Compact 65', team: 'design' },
];

/** Plays the third party: an HTTP service that knows nothing of our users. */
@Injectable()
export class VendorServer implements OnModuleInit, OnApplicationShutdown {
  private readonly server = createServer(({ url }, response) => {
    const found =
      url === '/keyboards' ? KEYBOARDS : KEYBOARDS.find(({ id }) => url === `/keyboards/${id}`);
    response.writeHead(found ? 200 : 404, { 'Content-Type': 'application/json' });
    response.end(JSON.stringify(found ?? { error: 'not found' }));
  });

  get url(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  async onModuleInit(): Promise<void> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
  }

  async onApplicationShutdown(): Promise<void> {
    await once(this.server.close(), 'close');
  }
}
